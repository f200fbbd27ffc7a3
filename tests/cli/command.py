"""Runs `kcenter` in this process, in a folder that holds the small company's files."""

import json
import shlex

from kcenter_ui.cli import main
from tests import small_company as company

PRICES = "--setup-cost 500 --write-off-years 5 --operating-cost 50 --transport-cost 4"


class Command:
    def __init__(self, folder, monkeypatch, capsys):
        monkeypatch.chdir(company.write_files(folder))
        self._capsys = capsys

    def run(self, line):
        status = main(shlex.split(line))
        return status, *self._capsys.readouterr()

    def text(self, line):
        status, out, err = self.run(line)
        assert status == 0, err
        return out

    def json(self, line):
        return json.loads(self.text(f"{line} --json"))

    def refusal(self, line):
        status, out, err = self.run(line)
        assert (status, out, err.count("\n")) == (2, "", 1), err
        return err
