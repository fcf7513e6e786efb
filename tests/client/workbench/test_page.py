"""The workbench in Chromium."""

import os
import re
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
HUM_HZ = 49.9


def settle(page):
    page.wait_for_selector('body[data-working="0"]')


def chart(page, name, script):
    settle(page)
    return page.locator(f"#{name} canvas").evaluate(
        f"canvas => {{ const c = Chart.getChart(canvas); return {script} }}"
    )


def drop(page, folder, name, text):
    (folder / name).write_text(text)
    settle(page)
    page.evaluate(DROP, [name, text])
    expect(page.locator("#understood")).to_be_visible()
    settle(page)


def download(page):
    page.click("#tab-take")
    settle(page)
    with page.expect_download() as coming:
        page.click("#download")
    return coming.value.path().read_text()


def output_of(command, folder):
    return subprocess.run(["bash", "-c", command], cwd=folder, capture_output=True, text=True, check=True).stdout


def recording(with_times):
    seconds = np.arange(8000) / 1000
    beats = np.exp(-(((seconds % 0.8 - 0.4) / 0.025) ** 2)) + 0.2 * np.sin(2 * np.pi * 0.3 * seconds)
    volts = beats + 0.25 * np.sin(2 * np.pi * HUM_HZ * seconds) + np.random.default_rng(1).normal(0, 0.01, len(seconds))
    if with_times:
        return "time_s,volts\n" + "".join(f"{t:.3f},{v:.5f}\n" for t, v in zip(seconds, volts, strict=True))
    return "".join(f"{v:.5f}\n" for v in volts)


@pytest.mark.parametrize("with_times", [True, False])
def test_a_click_on_the_hum_removes_it_as_the_command_line_would(page, workbench, tmp_path, with_times):
    page.goto(workbench())
    drop(page, tmp_path, "hum.csv", recording(with_times))
    if not with_times:
        expect(page.locator("#notices-rate")).to_contain_text("has no times")
        page.fill("#field-rate", "1000")
        expect(page.locator("#notices-rate")).to_be_empty()
    place = chart(page, "spectra", "{ x: c.scales.x.getPixelForValue(52), y: c.scales.y.getPixelForValue(0.2) }")
    page.locator("#spectra canvas").click(position=place)
    notch = page.input_value("#field-notch")
    assert float(notch) == pytest.approx(HUM_HZ, abs=0.01)
    raw, filtered = chart(
        page, "spectra", "c.data.datasets.map(d => Math.max(...d.data.filter(p => p.x > 40).map(p => p.y)))"
    )
    assert raw == pytest.approx(0.25, rel=0.16) and filtered < raw / 30
    expect(page.locator("aside .notice")).to_have_count(0)
    if with_times and (path := os.environ.get("LEADLAG_SCREENSHOT")):
        page.mouse.move(0, 0)
        page.screenshot(path=path)

    text = download(page)
    assert text == output_of(f"leadlag filter hum.csv --notch {notch} --rate 1000", tmp_path)
    assert text == output_of(page.text_content("#command"), tmp_path)


def test_a_bad_expression_is_told_beside_it_and_the_page_recovers(page, workbench):
    page.goto(workbench())
    page.select_option("#kind-0", "tf")
    page.fill("#field-tf", "(2s+1)/(<b>s+")
    expect(page.locator("#notices-tf")).to_contain_text("at character 9")
    expect(page.locator("#field-tf")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#command")).to_be_empty()
    page.fill("#field-tf", "10/(s+1)")
    expect(page.locator(".notice.error")).to_have_count(0)
    for point in chart(page, "gain", "c.data.datasets[0].data"):
        assert point["y"] == pytest.approx(20 - 10 * np.log10(1 + (2 * np.pi * point["x"]) ** 2))


@pytest.mark.parametrize(
    ("address", "cure"),
    [
        ("bandstop=10,30&rate=100&method=optimum", "Use method tustin, prewarp edges"),
        ("tf=s^2/(s%2B1)&rate=10", "Use method backward-euler"),
        ("lowpass=1&order=4&rate=8000&export=cmsis&view=take", "Use export c, precision float"),
    ],
)
def test_a_cure_is_a_button(page, workbench, address, cure):
    page.goto(f"{workbench()}#{address}")
    button = page.get_by_role("button", name=cure)
    fault = button.locator("xpath=../div").text_content()
    button.click()
    expect(page.get_by_text(fault)).to_have_count(0)
    expect(page.locator(".notice.error")).to_have_count(0)


def test_markup_and_formulas_in_a_file_stay_text(page, workbench, tmp_path):
    name, key = "<img src=x onerror=alert(1)>'$(touch hit)", "=1+<b>x</b>"
    rows = "".join(f"{second},{key},{second % 7}\n{second},plain,1\n" for second in range(100))
    page.goto(workbench())
    drop(page, tmp_path, "-<i>$(touch hit).csv", f"time_s,sensor,{name}\n{rows}")
    page.select_option("#new-other", "columns")
    page.click("#add-other button")
    page.fill("#field-columns", name)
    expect(page.locator("#signal figcaption")).to_have_text(f"{key} {name}")
    page.select_option("#trace", "1")
    expect(page.locator("#signal figcaption")).to_have_text(f"plain {name}")

    text = download(page)
    assert f"0,'{key},0\n" in text
    assert text == output_of(page.text_content("#command"), tmp_path)
    assert not (tmp_path / "hit").exists()
    call = page.text_content("#python").partition("leadlag.filter(data, ")[2]
    assert eval(f"dict({call}") == {
        "lowpass": 0.05,
        "order": 4,
        "time": "time_s",
        "time_unit": "s",
        "key": ["sensor"],
        "columns": [name],
    }
    assert page.locator("img, b, i").count() == 0


def test_a_named_file_shows_its_marks_and_zooms_to_its_samples(page, workbench, tmp_path):
    rows = [f"{second},{second % 10}" for second in range(200_000)]
    rows[50_000], rows[100_001], rows[150_000] = "50000,", "99000,5", "150000,-127"
    (tmp_path / "log.csv").write_text("time_s,v\n" + "\n".join(rows))
    page.goto(workbench("log.csv") + "#lag=30&valid=0:9&view=data")
    expect(page.locator("#run")).to_be_visible()
    marks = chart(page, "signal", "c.data.datasets.slice(2).map(d => [d.label, d.data.map(p => p.x).filter(isFinite)])")
    assert marks == [["1 missing", [50_000 / 3600]], ["1 late", [27.5]], ["1 rejected", [150_000 / 3600]]]
    page.focus("#signal canvas")
    for key in [*"+" * 12, "ArrowRight"]:
        page.keyboard.press(key)
    points = [(round(p["x"] * 3600), p["y"]) for p in chart(page, "signal", "c.data.datasets[0].data") if p["y"] >= 0]
    assert 48 <= len(points) <= 52 and all(value == second % 10 for second, value in points)


def test_the_keyboard_reaches_every_view_and_the_address_keeps_it(page, workbench, tmp_path):
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(workbench())
    drop(page, tmp_path, "hum.csv", recording(True))
    page.focus("#field-order")
    for key in ["Tab", "ArrowRight"]:
        page.keyboard.press(key)
    page.focus("#tab-data")
    for view in ["take", "gain", "methods", "time", "roots", "recurrence"]:
        page.keyboard.press("ArrowRight")
        expect(page.locator(f"#view-{view}")).to_be_visible()
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page).to_have_url(re.compile("order=5.*view=recurrence"))
    page.reload()
    expect(page.locator("#recurrence")).to_contain_text("foh; order 5; step 0.001 s")
    expect(page.locator("#file-name")).to_have_text("hum.csv")


def test_a_method_keeps_its_colour_and_the_export_is_the_command_lines(page, workbench, tmp_path):
    colours = []
    for flag in ("lowpass", "notch"):
        page.goto(f"{workbench()}#{flag}=10&rate=100&view=methods")
        colours.append(dict(chart(page, "errors", "c.data.datasets.map(d => [d.label, d.borderColor])")))
    assert list(colours[0])[1] != list(colours[1])[1] and colours[1].items() <= colours[0].items()
    page.select_option("#field-method", "zoh")
    page.get_by_role("button", name="Use matched").click()
    page.click("#tab-take")
    page.select_option("#export", "python")
    settle(page)
    assert page.text_content("#code") == output_of(page.text_content("#command") + " --export python", tmp_path)
    assert "method   matched" in page.text_content("#code")
