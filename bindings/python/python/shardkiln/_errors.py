"""The exceptions that Python has no class of its own for."""


class SpecError(ValueError):
    """The compiler refuses a spec. The message points at the mistake."""


class DataLostError(Exception):
    """What survives does not determine the data, or contradicts itself."""
