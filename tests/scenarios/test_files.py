import pytest

from scenarios import load_scenario
from scenarios.inputs.files import save_scenario

HEAD = "players = 2\nhorizon = 100\n"
ARMS = "[arms]\nmeans = [0.5, 0.25, 0.75]\ncapacities = [2, 1, 3]\n"
TABLE = "name,mean,capacity\ncafé,0.5,2\nb,0.25,1\n"


def with_table(folder, raw):
    (folder / "arms.csv").write_bytes(raw)
    (folder / "s.toml").write_text(HEAD + '[arms]\nfile = "arms.csv"\n')
    return folder / "s.toml"


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ";").replace(".", ","),
        "Our arms, May\n\n" + TABLE.replace("\nb", "\n,,\n\nb"),
        ' Capacity , MEAN ,Name,remark\n2.0,"0,5",café,x\n1,25%,b,\n',
    ],
)
def test_a_table_as_people_save_it(tmp_path, text, encoding):
    arms = load_scenario(with_table(tmp_path, text.encode(encoding))).arms
    assert (arms.names, arms.means, arms.capacities) == (("café", "b"), (0.5, 0.25), (2, 1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_as_people_save_it(tmp_path, encoding):
    text = "# café\nPlayers = 2\nhorizon = 1e5\nprotocol = 'SIC-SDA'\n" + ARMS
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    loaded = load_scenario(tmp_path / "s.toml")
    assert (loaded.players, loaded.horizon, loaded.protocol) == (2, 100_000, "sic-sda")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + ARMS.replace("0.25", "1.5"), "arms.means[1]: must be a number from 0 to 1"),
        (HEAD + ARMS.replace("0.25", "nan"), "arms.means[1]"),
        (HEAD + ARMS.replace("2, 1", "2"), "3 means but 2 capacities"),
        (HEAD + ARMS.replace("2, 1", "2, 0"), "arms.capacities[1]"),
        (HEAD + "playrs = 2\n" + ARMS, "Did you mean players?"),
        (HEAD + ARMS + "seed = 1\n", "move seed above"),
        ("players = 3\nhorizon = 9\nprotocol = 'sic-sda'\n" + ARMS, "fewer players than arms"),
        ("players = 7\nhorizon = 9\n" + ARMS, "total capacity"),
        (HEAD + "feedback = 'sda'\nprotocol = 'dpe-sdi'\n" + ARMS, 'Set feedback = "sdi"'),
        (HEAD + "protocol = 'evil.py:run'\n" + ARMS, "cannot load code"),
        (HEAD + "version = 4\n" + ARMS, "Upgrade"),
        (HEAD.replace("100", "1e10") + ARMS, "1,000,000,000"),
        (HEAD.replace("2", "1001") + ARMS, "1 to 1,000"),
        (HEAD + f"[arms]\nmeans = {[0.5] * 1001}\ncapacities = [1]", "limit is 1,000"),
        (HEAD + ARMS + "#" * 2**20, "1 MB"),
        (HEAD + "[arms\n", "line 3"),
        ("", "players is missing"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_scenario_names_the_place_and_the_fix(mmab, tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    outcome = mmab("run", "s.toml")
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mean,capacity\n0.5,2\nhigh,1\n", "line 3: mean"),
        ("mean,capacity\n0,5,2\n", "line 2: more cells"),
        ("mean;capacity\n0,5;1.000\n", "ambiguous"),
        ("mean,size\n0.5,2\n", "mean and capacity"),
        ("mean,capacity\n", "no arms"),
    ],
)
def test_a_wrong_table_names_the_line(mmab, tmp_path, text, words):
    outcome = mmab("run", with_table(tmp_path, text.encode()))
    assert outcome.status == 2 and words in outcome.err


def test_a_saved_scenario_loads_the_same(tmp_path):
    original = load_scenario("cellular").replace(seed=3, options={"width": 2.0})
    save_scenario(original, tmp_path / "s.toml")
    assert load_scenario(tmp_path / "s.toml") == original
