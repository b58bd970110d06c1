"""Recordings and beats: data types, label sets, readers, writers and databases."""
