"""Frames that the harness makes up, which a signal test must not take for a device's."""

from typing import Self

import can


class MadeUpFrame(can.Message):
    """A frame of the background load, or of a `restbus`. `hilbus` carries the mark; no other bus can."""

    __slots__ = ()

    def __copy__(self) -> Self:
        return self.of(super().__copy__())

    @classmethod
    def of(cls, frame: can.Message) -> Self:
        """Marks the frame itself, and returns it."""
        frame.__class__ = cls
        assert isinstance(frame, cls)
        return frame
