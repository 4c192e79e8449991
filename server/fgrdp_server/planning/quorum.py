"""Whether enough users would join a query, so that nobody is charged for one that must fail."""

from dataclasses import dataclass
from typing import Self

from fgrdp_protocol.public.features import Features
from fgrdp_protocol.public.fields import exact
from fgrdp_protocol.public.question import SHORT_DEADLINE, Question, Terms
from fgrdp_protocol.sizes import counted
from fgrdp_server.config.settings import Settings
from fgrdp_server.members.counts import MemberCounts


def silent_before(question: Question, settings: Settings) -> float:
    """A user who has been away for ten deadlines is unlikely to come back within one."""
    return settings.clock() - max(settings.silence_seconds, 10 * question.deadline)


@dataclass(frozen=True)
class Quorum:
    question: Question
    asked: int
    silent: int
    """Those who have been away so long that they are not waited for."""
    declining: int
    unknown: int
    """Those whose agents have not said what they would accept."""
    offline: int
    """Of those who would not decline."""

    @classmethod
    def of(
        cls,
        question: Question,
        terms: Terms,
        needs: Features,
        download: int,
        members: MemberCounts,
        settings: Settings,
    ) -> Self:
        groups, since = members.awaited(needs), settings.clock() - settings.online_seconds
        declining = [g.declining(terms, download, is_away=g.last_seen < since) for g in groups]
        away = (g.users - n for g, n in zip(groups, declining, strict=True) if g.last_seen < since)
        unknown = sum(group.users for group in groups if group.standing is None)
        asked = members.asked(needs)
        return cls(question, asked, members.able(needs) - asked, sum(declining), unknown, sum(away))

    @property
    def is_hopeless(self) -> bool:
        return self._falls_short(self._everyone - self.declining)

    @property
    def must_wait(self) -> bool:
        away = self.offline if self.question.deadline <= SHORT_DEADLINE else 0
        return self._falls_short(self.asked - self.declining - away)

    @property
    def problem(self) -> str | None:
        if not (self.is_hopeless or self.must_wait):
            return None
        limits = "would decline for {} limits on budget or download"
        causes = [
            (self.declining, limits.format("her"), limits.format("their")),
            (self.offline, "is offline", "are offline"),
            (self._everyone - self.asked, "has long been silent", "have long been silent"),
        ]
        found = " and ".join(counted(count, one, many) for count, one, many in causes if count)
        needed = f"the query needs {self.question.min_participation:.0%}"
        return f"too few would join: of {counted(self._everyone, 'user')}, {found}, but {needed}"

    @property
    def _everyone(self) -> int:
        return self.asked + self.silent * self.question.counts_the_silent

    def _falls_short(self, joining: int) -> bool:
        needed = exact(self.question.min_participation) * self._everyone
        return self.asked > 0 and (joining == 0 or joining < needed)
