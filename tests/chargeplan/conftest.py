import pytest

from chargeplan.cli import main


@pytest.fixture
def corridor(tmp_path):
    """Three towns in a line, 60 km apart. At a range of 130 km, only a station in the middle serves the round trip."""
    folder = tmp_path / "corridor"
    folder.mkdir()
    (folder / "nodes.csv").write_text("id,x,y,name\na,0,0,Aton\nb:1,60,0,[/bold] :smile: \nc,120,0,Ceton\n")
    (folder / "links.csv").write_text("from,to,length_km,oneway\na,b:1,60,0\nb:1,c,60,0\n")
    (folder / "demand.csv").write_text("origin,destination,trips\na,c,10\n")
    return folder


@pytest.fixture
def run(capfd):
    def run(*words):
        with pytest.raises(SystemExit) as raised:
            main([str(word) for word in words])
        return raised.value.code, *capfd.readouterr()

    return run
