"""What a trimmed mean leaves out."""


def cut_count(size: int, share: float) -> int:
    """The values cut from each end: the whole part of share * size, down to the median."""
    # 0.29 * 100 is a hair under 29 in floating point.
    return min(int(share * size + 1e-9), (size - 1) // 2)
