"""Write a detector as ONNX, or as a checkpoint stripped for sharing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mmecg.errors import InputError
from mmecg.inference.shipped import checkpoint_file
from mmecg.utils.ownership import check_replaceable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("checkpoint", help="a .pth file, or a shipped one such as mmecg://default")
    parser.add_argument("out", type=Path, help="MODEL.onnx, or MODEL.pth")
    parser.add_argument("--config", help="build the model from this config, not from the checkpoint's description")


def run(arguments: Namespace) -> None:
    checkpoint = checkpoint_file(arguments.checkpoint)
    if arguments.out.suffix not in (".onnx", ".pth") or arguments.out.resolve() == checkpoint.resolve():
        raise InputError(f"{arguments.out}: must be a new file that ends in .onnx or .pth.")
    check_replaceable(arguments.out)
    from mmecg.plugins.engine.checkpoints import needs_config
    from mmecg.plugins.export.writers import detect_command, export_onnx, publish_checkpoint

    write = export_onnx if arguments.out.suffix == ".onnx" else publish_checkpoint
    write(checkpoint, arguments.out, arguments.config)
    print(f"Wrote {arguments.out} ({arguments.out.stat().st_size / 1e6:.1f} MB)")
    if arguments.config and arguments.out.suffix == ".pth" and needs_config(arguments.out):
        print(f"To use it: {detect_command(arguments.out, arguments.config)}")
