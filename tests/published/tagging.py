import fishdyn as fd
from tests.published import Figure

SOURCE = "Allen and Hightower 2010"


def figures():
    box = fd.tagging.exploitation(753, 55, tag_loss=0.25, reporting=0.83)
    whole = "The box rounds down to a whole number of fish."
    yield Figure("Box 2.4", "Tags available, T", "564", "564.75", box.available, whole)
    yield Figure("Box 2.4", "Tags caught, C", "66", "66.27", box.caught, whole)
    yield Figure("Box 2.4", "Exploitation rate, u", "0.12", "0.1173", box.params["u"])
    counted = fd.tagging.exploitation(753, 55, double_tags=(8, 2), reporting=0.83)
    yield Figure(
        "Box 2.4",
        "Tag loss, from 2 of 8 double-tagged fish",
        "0.25",
        "0.1429",
        counted.tag_loss,
        "0.25 is the share of those fish with one tag left. Either of two tags can be the one "
        "lost, so the loss rate of a single tag is 1/7.",
    )
    yield Figure("Box 2.4", "u, with a tag loss of 1/7", "", "0.1027", counted.params["u"])
