from click.testing import CliRunner

from holter_tools.cli import main


def test_the_help_says_in_whole_sentences_what_each_command_does():
    listed = CliRunner().invoke(main, ["--help"], terminal_width=200).output.partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in listed] == main.list_commands(None)
    assert [line for line in listed if not line.endswith(".") or line.endswith("...")] == []
