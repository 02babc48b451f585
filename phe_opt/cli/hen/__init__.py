"""The commands for networks. Each imports `hen` when it runs, so that the others start quickly."""

import typer

from phe_opt.cli.hen import evaluate, flex, synthesize, targets

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Target, design, check and size heat exchanger networks.",
)
for command in (
    targets.targets,
    synthesize.synthesize,
    evaluate.evaluate,
    synthesize.optimize,
    evaluate.size,
    flex.flex,
):
    app.command()(command)
