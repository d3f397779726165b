"""Subclasses of an economy's roles that change one method."""


def overriding(role, **methods):
    assert all(hasattr(role, name) for name in methods)
    return type(f"{role.__name__}_{'_'.join(methods)}", (role,), methods)


def adjusted(role, method, *, times=1.0, plus=0.0):
    """A role whose method gives the usual answer, scaled and then shifted."""
    usual = getattr(role, method)
    return overriding(role, **{method: lambda self, *given: times * usual(self, *given) + plus})


def stingy(insurer):
    """An insurer that covers half of each shortfall."""
    return overriding(insurer, cover=lambda self, shortfalls: shortfalls / 2)


def strict(regulator, extra):
    return adjusted(regulator, "requirement", plus=extra)


def with_buffer(bank, buffer):
    """A bank that holds just so much above its requirement."""
    return overriding(bank, choose_capital=lambda self, *_: self.requirement + buffer)
