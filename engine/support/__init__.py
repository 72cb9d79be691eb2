"""What every part needs: errors, limits, declarations of settings, seeds, cores, folders and files."""
