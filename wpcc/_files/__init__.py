"""Channel files. Start at `read`, which recognises a file and hands it to one format's module."""

from wpcc._files.read import read_channels

__all__ = ["read_channels"]
