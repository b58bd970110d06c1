"""The data types: recordings, beats, episodes, waves and their labels."""
