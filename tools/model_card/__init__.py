"""The scripts that measure the shipped models, and write the tables and pictures of the manual."""
