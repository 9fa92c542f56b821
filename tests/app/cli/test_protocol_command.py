import json

from app.cli.main import main
from paradigms.protocol import load_protocol


def test_json_holds_the_phases_and_follows_the_seed(capsys):
    outputs = []
    for seed in ("7", "7", "8"):
        assert main(["protocol", "grasp", "--seed", seed, "--json"]) == 0
        outputs.append(json.loads(capsys.readouterr().out)["phases"])
    assert outputs[0] == outputs[1] != outputs[2]
    assert [outputs[0][1][key] for key in ("trial", "phase", "onset", "duration")] == [
        1,
        "move",
        outputs[0][0]["duration"],
        4,
    ]


def test_a_table_is_printed_and_saved_but_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("arm;rest;move;relax;colour\nhealthy;2,5;3;1;red\n")
    command = ["protocol", str(tmp_path / "t.csv"), "--arm", "left", "--save", str(tmp_path / "t.json")]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert "1 move 2.500 3.000 right, grasp" in " ".join(printed.out.split())
    assert printed.err == "These columns are not used: colour.\n"
    assert main(["protocol", str(tmp_path / "t.json")]) == 0
    assert main(command) == 2


def test_the_calibration_block_is_printed(capsys):
    assert main(["protocol", "grasp", "--calibration", "--json"]) == 0
    printed, block = json.loads(capsys.readouterr().out), load_protocol("grasp").calibration
    assert (printed["n_trials"], printed["n_still_trials"]) == (block.attempts, block.still_trials)


def test_an_unknown_protocol_gets_one_sentence(capsys):
    assert main(["protocol", "gasp", "--json"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert "grasp-assessment" in printed.err
