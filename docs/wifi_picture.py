"""Makes wifi.png. From the project's folder: python -m docs.wifi_picture"""

from pathlib import Path

from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from tests.support.browser import chromium
from tests.support.wireless import running

bench = Bench(Patient(rate=68).sinus(600).pieces, card_kib=1024, wifi=True)
bench.start_study()
bench.run(70)
bench.switch_wifi_on()
with chromium() as browser, running(bench, speed=1) as address:
    page = browser.new_page(viewport={"width": 360, "height": 640}, is_mobile=True)
    page.goto(f"http://{address}/")
    page.wait_for_timeout(8000)
    page.screenshot(path=Path(__file__).with_name("wifi.png"))
