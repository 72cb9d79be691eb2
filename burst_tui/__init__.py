"""burst-tui"""
