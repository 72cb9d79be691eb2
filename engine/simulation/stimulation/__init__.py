"""The controllers, the protocol and the electrode at work."""
