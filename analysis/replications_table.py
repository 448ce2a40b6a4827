"""Table 1 of Alexopoulos et al. (2007): the best number of replications for 32 batches in all."""

from analysis.tables import markdown
from sim_ss.theory import Constants, best_replications

STARTS = (1, 5, 10)
PRINTED = {
    0.1: [32, 16, 8],
    0.2: [16, 16, 4],
    0.3: [16, 16, 2],
    0.4: [16, 8, 2],
    0.5: [16, 8, 1],
    0.6: [16, 4, 1],
    0.7: [16, 4, 1],
    0.8: [16, 4, 1],
    0.9: [16, 4, 1],
}


def autoregressive(phi: float, start: float) -> Constants:
    """The paper's AR(1) of unit variance, with start × φ^k added to its kth value."""
    return Constants((1 + phi) / (1 - phi), 2 * phi / (1 - phi) ** 2, bias=start * phi / (1 - phi))


def main() -> None:
    rows, agreeing = [], 0
    for phi, printed in PRINTED.items():
        found = [best_replications(autoregressive(phi, start)) for start in STARTS]
        pairs = list(zip(found, printed, strict=True))
        agreeing += sum(ours == theirs for ours, theirs in pairs)
        rows.append([phi, *(f"{ours} ({theirs})" for ours, theirs in pairs)])
    print("Best number of replications by equation (6), with the printed value in brackets.\n")
    print(markdown(["φ", *(f"α = {start}" for start in STARTS)], rows))
    print(f"{agreeing} of {len(PRINTED) * len(STARTS)} cells agree.")


if __name__ == "__main__":
    main()
