"""The results beside their targets, as Markdown."""

from entrants import NAMES
from loads import IDLE_CONNECTIONS, IDLE_TARGET, KIB, P99_TARGET, Contest, Kind, Load, Strain
from measuring import Figures, Rounds

NOTHING = "–"


def rate_of(figures: Figures, load: Load) -> str:
    if load.counts_bytes:
        return f"{figures.per_cpu_second / 1e9:.2f} GB"
    return f"{figures.per_cpu_second / 1000:.{1 if figures.per_cpu_second >= 5000 else 2}f}k"


def cell_of(figures: Figures, load: Load) -> str:
    stored = f", {figures.stored:.1%} stored" if figures.stored < 1 else ""
    return f"{rate_of(figures, load)} ({figures.p99_ms:.1f} ms{stored})"


def table_of(head: list[str], rows: list[list[str]]) -> str:
    first, *rest = (f"| {' | '.join(row)} |" for row in [head, *rows])
    return "\n".join([first, "|---" * len(head) + "|", *rest])


class Scoreboard:
    def __init__(self, proxies: list[str]) -> None:
        self.proxies = proxies
        self.contests: list[list[str]] = []
        self.others: list[list[str]] = []
        self.is_met = True

    def verdict(self, is_met: bool) -> str:
        self.is_met &= is_met
        return "yes" if is_met else "**no**"

    def add_contest(self, contest: Contest, results: dict[str, Rounds]) -> None:
        load, ours = contest.load, results["cubby"]
        cells = [cell_of(results[name].typical, load) if name in results else NOTHING
                 for name in self.proxies]
        lead = verdict = NOTHING
        if leads := [ours.lead_over(each) for name, each in results.items() if name != "cubby"]:
            lead, verdict = f"{min(leads):.2f}×", self.verdict(min(leads) >= contest.target)
        self.contests.append([contest.title, *cells, lead, f"{contest.target:.1f}×", verdict])
        if load.kind is Kind.HITS and not load.is_secure and "nginx" in results:
            ratio = ours.typical.p99_ms / results["nginx"].typical.p99_ms
            self.others.append([f"p99 over nginx's, {contest.title}", f"{ratio:.2f}×",
                                f"at most {P99_TARGET:.2f}×", self.verdict(ratio <= P99_TARGET)])

    def add_strain(self, strain: Strain, strained: Rounds, plain: Rounds) -> None:
        ratio = strained.lead_over(plain)
        rates = " against ".join(rate_of(each.typical, strain.load) for each in (strained, plain))
        self.others.append([strain.title, f"{ratio:.2f}× ({rates})", f"at least {strain.target:.2f}×",
                            self.verdict(ratio >= strain.target)])

    def add_idle(self, each: float) -> None:
        self.others.append([f"Memory for each of {IDLE_CONNECTIONS:,} idle connections",
                            f"{each / KIB:.1f} KiB", f"at most {IDLE_TARGET // KIB} KiB",
                            self.verdict(each <= IDLE_TARGET)])

    def __str__(self) -> str:
        names = [NAMES[name] for name in self.proxies]
        tables = [(["Load", *names, "Cubby over the best peer", "Target", "Met"], self.contests),
                  (["Measure", "Cubby", "Target", "Met"], self.others)]
        return "\n\n".join(table_of(head, rows) for head, rows in tables if rows)
