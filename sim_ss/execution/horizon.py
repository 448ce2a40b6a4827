"""How far ahead a model is known to have something in store, which its data so far can't show."""

from sim_ss.observers.engine import Driver, last_due


class Horizon:
    """A busy first shift looks steady, and gives a narrow interval for the wrong thing."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._env = driver, driver.env
        self._start = self._due = driver.env.now

    def survey(self) -> None:
        """See what the model has planned in its first instant."""
        self._due = last_due(self._env)

    @property
    def is_well_past(self) -> bool:
        """Whether the run has also seen what follows, for as long again."""
        return not self._is_early and self._env.now - self._due >= self._due - self._start

    def notes(self) -> tuple[str, ...]:
        if self._is_early:
            what = f"{self._driver.own_end}, to which the script itself runs"
        elif self._env.now < self._due:
            what = "an event that the model planned as it started"
        else:
            return ()
        return (
            f"A run ended before {what}. If the model changes later, as with shifts or rare "
            "breakdowns, the results miss that.",
        )

    @property
    def _is_early(self) -> bool:
        return self._driver.own_end is not None and not self._driver.is_past_end
