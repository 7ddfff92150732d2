"""A rule of one's own, for --property."""


def exploiters_sit_alone(window):
    """A player in the phase `exploit` never shares its arm."""
    return ~(window.in_phase("exploit") & window.shared)
