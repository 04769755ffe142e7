"""Every kind of job. Functions are named, not imported, so only workers load the numerics."""

from dataclasses import dataclass

CHECK, SORT, ASSESS, INTERVALS, LAYOUTS = "check", "sort", "assess", "intervals", "layouts"
FIELD, START, CONDITION, SUMMARY, ESCALATE = "field", "start", "condition", "summary", "escalate"
# Downloads are run by the daemon itself, and the other kinds by workers.
RUPTURE, SHAKEMAP, FORECAST = "fetch:rupture", "fetch:shakemap", "fetch:forecast"


def fetch_kind(source: str) -> str:
    return f"fetch:{source}"


@dataclass(frozen=True)
class JobKind:
    """`run` names a function from Work to Commit.

    `give_up` names one of (session, job), called in the transaction that sets the job aside.
    """

    run: str
    give_up: str | None = None
    time_limit_s: float = 900.0


KINDS = {
    SORT: JobKind("service.jobs.intake.reading:sort_submission", "service.jobs.dead_letter:on_submission"),
    ASSESS: JobKind("service.jobs.assess:assess_shaking", "service.jobs.dead_letter:on_shaking"),
    FIELD: JobKind("service.jobs.field:revise_field", "service.jobs.dead_letter:on_field"),
    START: JobKind("service.jobs.field:start_from_record"),
    CONDITION: JobKind("service.jobs.condition:revise_condition"),
    SUMMARY: JobKind("service.jobs.alerts:send_summaries"),
    ESCALATE: JobKind("service.jobs.alerts:escalate"),
    CHECK: JobKind("service.jobs.assess:check_building"),
    INTERVALS: JobKind("service.jobs.assess:add_intervals"),
    LAYOUTS: JobKind("service.jobs.layouts:run_layouts", time_limit_s=3600.0),
}
