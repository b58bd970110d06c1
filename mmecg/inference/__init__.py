"""From a recording to labelled beats."""
