"""A theory that fails costs its own results and a warning, never a simulation or the other theories."""

import warnings
from typing import Any

from pairapprox.errors import TheoryWarning
from pairapprox.theories.theory import Theory


class Failures:
    """A context that collects a theory's doubts and its failures to give a `what`, to warn of each once."""

    def __init__(self, theory: Theory, what: str) -> None:
        self.theory, self.what = theory, what
        self.errors: list[Exception] = []
        self._catcher = warnings.catch_warnings(record=True)

    def attempt(self, method: str, /, **keywords: Any) -> Any:
        """Return the result of one of the theory's methods, or None if it fails."""
        if "r" not in self.theory.groups.defaults:  # then it is only the mean of a matrix
            keywords.pop("r", None)
        try:
            return getattr(self.theory, method)(**keywords)
        except Exception as error:  # of any kind: a user's rule can raise anything
            if _follows_interrupt(error):
                raise KeyboardInterrupt from error
            self.errors.append(error)
            return None

    def __enter__(self) -> "Failures":
        self._caught = self._catcher.__enter__()
        warnings.simplefilter("always", TheoryWarning)
        return self

    def __exit__(self, *_: object) -> None:
        self._catcher.__exit__(None, None, None)
        by_reason: dict[str, list[Any]] = {}
        for one in self._caught:  # a theory's doubt reads "where: reason"
            by_reason.setdefault(str(one.message).split(": ", 1)[-1], []).append(one)
        for first, *more in by_reason.values():
            others = len({str(one.message) for one in more} - {str(first.message)})
            where = f" (at {others + 1} points in all)" if others else ""
            warnings.warn(f"{first.message}{where}", first.category, stacklevel=3)
        if self.errors:
            where = f" at {len(self.errors)} points" if len(self.errors) > 1 else ""
            cause = str(self.errors[0]) or type(self.errors[0]).__name__
            message = f"the {self.theory.name.upper()} gives no {self.what}{where}: {cause}"
            warnings.warn(message, TheoryWarning, stacklevel=3)


def attempt(theory: Theory, method: str, /, **keywords: Any) -> Any:
    """Return the result of one of the theory's methods; if that fails, warn and return None."""
    with Failures(theory, method.replace("_", " ")) as failures:
        return failures.attempt(method, **keywords)


def _follows_interrupt(error: BaseException | None) -> bool:
    """Compiled code passes Ctrl-C on as the cause of a SystemError."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _follows_interrupt(error.__cause__))
