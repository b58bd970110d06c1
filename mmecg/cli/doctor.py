"""Check the installation, and name the remedy for each problem."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None: ...


def run(arguments: Namespace) -> int:
    from mmecg.cli.diagnosis import diagnose, examine, installed_versions

    versions = installed_versions()
    facts = examine(versions)
    for name, value in (versions | {name: fact.text for name, fact in facts.items()}).items():
        print(f"{name:<24}{value}")
    problems = diagnose(versions, facts)
    print("", *(f"PROBLEM: {problem}" for problem in problems), *["No problems found."] * (not problems), sep="\n")
    return int(bool(problems))
