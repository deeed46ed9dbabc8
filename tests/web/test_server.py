import html
import http.client
import io
import json
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import httpx
import openpyxl
import pytest

import quakeyard as q
from quakeyard.web import guard, runs
from quakeyard.web.library import Library
from tests.support import HAZARD, WAVE, at2, write

FORM = {
    "half_width": "51 cm",
    "half_height": "1.5 m",
    "suite": "p695-pulse",
    "level_1": "0.6",
    "level_2": "1",
    "years_1": "500",
    "years_2": "2500",
}
QUICK = "format = 1\n" + HAZARD + 'curves = [{ name = "c", median = %s, beta = 0.4 }]'


@pytest.fixture
def client(address):
    with httpx.Client(base_url=address, timeout=200, trust_env=False) as opened:
        yield opened


def upload(client, **files):
    return client.post(
        "/api/studies",
        files=[("files", (name.replace("_", "."), content)) for name, content in files.items()],
    ).json()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def finish(client, study):
    state = client.post(f"/api/studies/{study}/run").json()
    for _ in range(1000):
        if state["status"] not in ("queued", "running"):
            break
        time.sleep(0.2)
        state = client.get(f"/api/studies/{study}").json()
    return state


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"host": "other.example"},
        {"sec-fetch-site": "cross-site"},
    ],
)
def test_foreign_origin_or_host_is_refused(client, headers):
    assert client.post("/api/studies", data={"example": "toppling"}, headers=headers).status_code == 403


def test_oversized_upload_is_refused_whether_or_not_it_says_its_size(client, address):
    connection = http.client.HTTPConnection(address.removeprefix("http://"))
    connection.request("POST", "/api/studies", headers={"content-length": str(guard.UPLOAD_BYTES + 1)})
    assert connection.getresponse().status == 413

    def chunks():
        yield b'--b\r\ncontent-disposition: form-data; name="files"; filename="a"\r\n\r\n'
        yield from (bytes(10**6) for _ in range(guard.UPLOAD_BYTES // 10**6))

    assert (
        client.post(
            "/api/studies", content=chunks(), headers={"content-type": "multipart/form-data; boundary=b"}
        ).status_code
        == 413
    )


def test_upload_cannot_write_outside_its_folder(client, data_folder):
    for name in ("../../escaped.txt", str(data_folder / "escaped.txt"), "a\\..\\..\\..\\escaped.txt"):
        assert "outside" in upload(client, a_zip=zipped({"study.toml": QUICK % 1, name: "x"}))["problems"][0]
    assert not list(data_folder.rglob("escaped.txt"))
    assert client.get("/api/studies/..%2f..%2fapp.lock").status_code == 404


def test_study_cannot_read_outside_its_folder_or_name_a_scheduler(client, data_folder):
    secret = write(data_folder / "secret.at2", at2(WAVE))
    for line, cause in (
        (f"records = [{{ name = 'r', files = '{secret}' }}]", "outside"),
        ("records = [{ name = 'r', files = '../../../*.at2' }]", "outside"),
        ("equipment = '../state.json'", "outside"),
        ("scheduler = 'tcp://127.0.0.1:1'", 'unknown key "scheduler"'),
    ):
        state = finish(client, upload(client, s_toml="format = 1\n" + line)["id"])
        assert (
            state["status"] == "failed"
            and cause in state["problems"][0]
            and str(data_folder) not in state["problems"][0]
        )


def test_uploaded_python_file_is_never_imported(client):
    assert (
        finish(client, upload(client, s_toml=QUICK % 1, numpy_py="raise SystemExit(3)")["id"])["status"]
        == "done"
    )


def test_twenty_clients_at_once_each_get_their_own_results(address):
    def visit(number):
        with httpx.Client(base_url=address, timeout=200, trust_env=False) as client:
            page = client.post(
                "/api/toppling", json=FORM | {"name": f"unit {number}!", "half_width": f"{70 + number} cm"}
            ).json()
            if number % 7:  # each run is a process, and three already form a queue
                return page, None
            study = upload(client, s_toml=QUICK % (1 + number))["id"]
            assert finish(client, study)["status"] == "done"
            archive = zipfile.ZipFile(io.BytesIO(client.get(f"/api/studies/{study}/archive").content))
            return page, json.loads(archive.read("results/results.json"))["curves"][0]["parameters"]["median"]

    with ThreadPoolExecutor(20) as pool:
        for number, (page, median) in enumerate(pool.map(visit, range(20))):
            assert (
                f"unit {number}!" in page["html"]
                and f'"{70 + number} cm"' in page["study"]
                and median == (None if number % 7 else 1 + number)
            )


def test_pages_study_file_repeats_its_answer(client, tmp_path):
    page = client.post("/api/toppling", json=FORM).json()
    answers = q.run_study(write(tmp_path / "s.toml", page["study"]))._document.answers
    assert answers and all(answer in html.unescape(page["html"]) for answer in answers)


def test_finished_runs_survive_a_restart_and_an_edit_drops_stale_results(served, tmp_path):
    with served(tmp_path) as address, httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        study = finish(client, upload(client, a_zip=zipped({"folder/mine.toml": QUICK % 1}))["id"])["id"]
    with served(tmp_path) as address, httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        assert "fails within 50 years" in client.get(f"/api/studies/{study}/report").text
        assert client.put(f"/api/studies/{study}", json={"text": QUICK % 2}).json()["status"] == "draft"
        assert client.get(f"/api/studies/{study}/report").status_code == 404


def test_token_is_required_once_it_is_set(served, tmp_path):
    with (
        served(tmp_path, "--token", "a-long-enough-secret") as address,
        httpx.Client(trust_env=False, timeout=60) as client,
    ):
        plain = address.partition("?")[0]
        assert [client.get(plain + ending).status_code for ending in ("", "api/studies", "?token=wrong")] == [
            401
        ] * 3
        assert (
            client.get(address, follow_redirects=True).status_code
            == client.get(plain + "api/studies").status_code
            == 200
        )


def test_queue_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "MOST_QUEUED", 3)
    library = Library(tmp_path)
    queue, studies = (
        runs.Runs(library),
        [library.create({"study.toml": (QUICK % 1).encode()}) for _ in range(4)],
    )
    with library.lock:
        list(map(queue.start, studies[:3]))
        with pytest.raises(runs.QueueFullError):
            queue.start(studies[3])
    queue.close()
    assert [library.state(study)["status"] for study in studies] == ["cancelled"] * 3 + ["draft"]


def test_filled_workbook_starts_a_study_that_says_what_is_missing(client):
    book = openpyxl.load_workbook(io.BytesIO(client.get("/api/workbook").content))
    empty = client.post("/api/studies", files={"files": ("mine.xlsx", saved(book))}).json()
    assert "has no filled sheet" in empty["problems"][0]
    columns = [cell.value for cell in book["equipment"][1]]
    book["equipment"].append([{"name": "T1", "width (m)": 1, "height (m)": 3}.get(each) for each in columns])
    study = client.post("/api/studies", files={"files": ("mine.xlsx", saved(book))}).json()
    assert (study["document"]["equipment"], study["problems"]) == ("mine.xlsx#equipment", [])


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ('equipment = [{name = "a", width = 1, height = 3}]', ["equipment", 0], "Add a section of records"),
        (
            'curves = [{name = "a", use = "230 kV"}, {name = "a", use = "115 kV"}]',
            ["curves", 1, "name"],
            "this name too",
        ),
        ('hazard = [{name = "h", file = "absent.csv"}]', ["hazard", 0, "file"], "has not been uploaded"),
        ('hazard = [{name = "h", file = "bare.csv"}]', ["hazard", 0, "file"], "rates or probabilities"),
    ],
)
def test_what_is_missing_shows_at_its_field_before_a_run(client, text, place, cause):
    files = [
        ("files", ("s.toml", f"format = 1\n{text}")),
        ("files", ("bare.csv", "PGA (g),exceedance\n0.1,0.02\n0.5,0.001\n1,0.0001")),
    ]
    faults = client.post("/api/studies", files=files).json()["faults"]
    assert [text for at, text in faults if at == place and cause in text]


def test_a_new_file_that_the_run_did_not_read_leaves_its_report(client):
    study = upload(client, s_toml=QUICK % 1)["id"]
    assert finish(client, study)["status"] == "done"
    added, again = (
        client.post(f"/api/studies/{study}/files", files={"files": ("tried.xml", "x")}).json() for _ in "12"
    )
    assert (added["status"], again["status"]) == ("done", "draft")
