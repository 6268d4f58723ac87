"""How often the sequential test is wrong, in simulated studies whose truth is known."""

from engine.analysis.findings import Finding
from tests.benchmarks.harness import print_header, print_row
from tests.simulated_studies import Truth, tally

STUDIES = 2000
CASES = {
    "Useless": Truth(0),
    "Useless, with strong skew": Truth(0, 0.25),
    "Useless, with gridlock on 5% of seeds": Truth(0, 0.03, 0.05, 0.05),
    "Useless, with gridlock on 20% of seeds": Truth(0, 0.1, 0.2, 0.2),
    "Saves 0.8%": Truth(-0.8),
    "Saves 0.8%, with a tenth of the noise": Truth(-0.8, 0.003),
    "Saves 3%": Truth(-3),
    "Saves 10%": Truth(-10),
    "Saves 10%, with gridlock on 5% of seeds": Truth(-10, 0.03, 0.05, 0.05),
    "Useless: quicker on most days, but locks up on 2%": Truth(0, 0.03, 0, 0.02),
    "Useless: quicker on most days, but locks up on 10%": Truth(0, 0.03, 0, 0.1),
}

if __name__ == "__main__":
    print_header("The plan", *(f"`{each}`" for each in Finding), "Covers the truth", "Seeds")
    for name, truth in CASES.items():
        shares, coverage, seeds = tally(truth, STUDIES)
        print_row(name, *(f"{each:.1%}" for each in (*shares.values(), coverage)), f"{seeds:.0f}")
