"""One colour for each class of beat and of episode, the same in every picture."""

from mmecg.records.episode_kinds import EPISODE_KINDS

CLASS_COLOURS = {
    **{"N": "#2e7d32", "S": "#1565c0", "V": "#d32f2f", "F": "#ef6c00", "Q": "#7b1fa2", "L": "#00897b"},
    **{"R": "#827717", "A": "#1565c0", "a": "#4fa3e0", "J": "#5e35b1", "j": "#9575cd", "e": "#00acc1"},
    "E": "#ad1457",
}
EPISODE_COLOURS = {label: kind.colour for label, kind in EPISODE_KINDS.items()}
WAVE_COLOURS = {"P wave": "#00838f", "T wave": "#8d6e63"}
OTHER_COLOUR = "#757575"


def class_colour(name: str) -> str:
    return (CLASS_COLOURS | EPISODE_COLOURS | WAVE_COLOURS).get(name, OTHER_COLOUR)


def class_rgb(name: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(class_colour(name)[1:]))
