"""The science of burst-tui. Internal: the public interface is what `burst_tui` exports."""

__version__ = "0.3.0"
