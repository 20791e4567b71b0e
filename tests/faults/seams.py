"""How a fault is planted: a function, method or property is wrapped, by reference to its class or module."""

from functools import cached_property
from typing import NamedTuple

import pytest


class Seam(NamedTuple):
    """`wrapper` is called in place of `owner.name`, with the real one and then its arguments."""

    owner: object
    name: str
    wrapper: object

    def plant(self, patch):
        real = getattr(self.owner, self.name)
        if isinstance(real, property | cached_property):
            getter = real.fget if isinstance(real, property) else real.func
            patch.setattr(self.owner, self.name, property(lambda own: self.wrapper(getter, own)))
        else:
            patch.setattr(self.owner, self.name, lambda *given, **named: self.wrapper(real, *given, **named))


def returning(owner, name, change):
    return Seam(owner, name, lambda real, *given: change(real(*given)))


def instead(owner, name, replacement):
    return Seam(owner, name, lambda _, *given: replacement(*given))


def skipped(owner, name, when=lambda _: True):
    return Seam(owner, name, lambda real, own, *given: None if when(own) else real(own, *given))


def before(owner, name, action):
    def wrapper(real, *given):
        action(*given)
        return real(*given)

    return Seam(owner, name, wrapper)


def after(owner, name, action):
    def wrapper(real, *given):
        found = real(*given)
        action(*given)
        return found

    return Seam(owner, name, wrapper)


def within(owner, name, seam):
    """The seam holds only during calls of `owner.name`."""

    def wrapper(real, *given):
        with pytest.MonkeyPatch.context() as patch:
            seam.plant(patch)
            return real(*given)

    return Seam(owner, name, wrapper)
