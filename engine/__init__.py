"""The science of burst-tui. Internal: the public interface is what `burst_tui` exports."""

__version__ = "0.3.0"

if __name__ == "engine":  # a checkout
    from engine.support import installed_names

    installed_names.adopt()
