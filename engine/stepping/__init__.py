"""From a model's equations to vector code that steps its neurons."""
