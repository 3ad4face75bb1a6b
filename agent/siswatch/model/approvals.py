"""A site's rules for approvals, from the `approvals` section of the plant file."""

from typing import Final, Literal

from siswatch.model.frozen import frozen
from siswatch.model.roles import Role

# "bypass" includes a permit for a bypass that the PLC shows, and a protection layer that is out of service.
ApprovalTopic = Literal["bypass", "deferral"]
VerdictLimit = Literal["past-limits", "not-verified", "warning"]

LONGEST_WAIT_HOURS: Final = 30 * 24.0


@frozen
class ApprovalRules:
    two_people: tuple[ApprovalTopic, ...] = ()
    request_expires_hours: float = 24.0
    # Past any of these three, only the role `authority` may approve.
    authority_bypass_hours: float | None = None
    authority_deferral_hours: float | None = None
    authority_verdict: VerdictLimit | None = None
    plant_changes: Role | None = None  # the role that must approve a new plant file
    sign_in: bool = False  # a name that was only typed is not accepted

    @property
    def are_binding(self) -> bool:
        """Whether anything is required. The rules can then be changed only with approval."""
        return bool(self.two_people or self.plant_changes or self.sign_in)
