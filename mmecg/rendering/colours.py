"""One colour for each class of beat and of episode, the same in every picture."""

CLASS_COLOURS = {
    **{"N": "#2e7d32", "S": "#1565c0", "V": "#d32f2f", "F": "#ef6c00", "Q": "#7b1fa2", "L": "#00897b"},
    **{"R": "#827717", "A": "#1565c0", "a": "#4fa3e0", "J": "#5e35b1", "j": "#9575cd", "e": "#00acc1"},
    "E": "#ad1457",
}
EPISODE_COLOURS = {
    **{"VF": "#880e4f", "VT": "#d32f2f", "pause": "#5e35b1", "AF": "#ef6c00", "SVT": "#1565c0"},
    **{"bigeminy": "#9e9d24", "trigeminy": "#00897b", "unreadable": "#757575"},
    **{"AVB3": "#311b92", "AVB2": "#c2185b", "AVB1": "#ce93d8", "flutter": "#bf8f00", "IVR": "#e57373"},
    **{"junctional": "#7986cb", "paced": "#7b1fa2", "brady": "#0097a7", "tachy": "#8d6e63"},
}
WAVE_COLOURS = {"P wave": "#00838f", "T wave": "#8d6e63"}
OTHER_COLOUR = "#757575"


def class_colour(name: str) -> str:
    return (CLASS_COLOURS | EPISODE_COLOURS | WAVE_COLOURS).get(name, OTHER_COLOUR)


def class_rgb(name: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(class_colour(name)[1:]))
