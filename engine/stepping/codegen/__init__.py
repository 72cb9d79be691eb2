"""Writes the LLVM code of the kernel that steps a population. Start reading at stage.py."""
