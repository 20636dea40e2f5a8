"""Headless Chromium on the gateway's page."""
import base64
import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from basics import free_port, wait_for

PHONE, DESK, WALL = (360, 740), (1280, 900), (1920, 1080)


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in (
            "headless",
            "disable-gpu",
            "disable-quic",
            "disable-background-networking",
            "no-proxy-server",
            "disable-component-update",
            "disable-dev-shm-usage",
            "lang=en-GB",
        ):
            options.add_argument(f"--{flag}")
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.accept_insecure_certs = True
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver"), free_port()), options=options)
        self.home = ""

    def stop(self, _number=None):
        self.driver.quit()

    def begin(self, port):
        """In a new tab, at a desk in Berlin."""
        old = self.driver.current_window_handle
        self.driver.switch_to.new_window("tab")
        new = self.driver.current_window_handle
        self.driver.switch_to.window(old)
        self.driver.close()
        self.driver.switch_to.window(new)
        self.complaints()
        self.home = f"http://127.0.0.1:{port}/"
        self.resize(*DESK)
        self.move_to("Europe/Berlin")
        return self

    def command(self, name, **parameters):
        return self.driver.execute_cdp_cmd(name, parameters)

    def move_to(self, zone):
        self.command("Emulation.setTimezoneOverride", timezoneId=zone)

    def resize(self, width, height):
        """A narrow one is a phone, with touch."""
        is_a_phone = width < 500
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": is_a_phone}
        self.command("Emulation.setDeviceMetricsOverride", **size)
        self.command("Emulation.setTouchEmulationEnabled", enabled=is_a_phone)

    def open(self, view=""):
        self.driver.get(f"{self.home}#/{view}")

    @property
    def address(self):
        return self.driver.current_url.partition("#/")[2]

    def find(self, selector):
        return wait_for(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector))[0]

    def press(self, text):
        """The first button or link with that text."""
        path = (
            f"//*[(self::button or self::summary or self::label or self::a[@href]) and normalize-space()='{text}']"
        )
        self.click(wait_for(lambda: self.driver.find_elements(By.XPATH, path))[0])

    def click(self, element):
        # In the middle of the screen, no banner covers it.
        self.evaluate("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def texts(self, selector):
        # In one step, since the page replaces what changes.
        texts = self.evaluate("[...document.querySelectorAll(arguments[0])].map(e => e.innerText)", selector)
        return [" ".join(text.split()) for text in texts]

    def text(self, selector):
        return "|".join(self.texts(selector))

    def see(self, selector, text):
        try:
            wait_for(lambda: text in self.text(selector), interval=0.1)
        except AssertionError:
            raise AssertionError(f"{text!r} is not in {self.text(selector)[:2000]!r}") from None

    def boxes(self, selector):
        """On the screen, each with `left`, `right`, `top`, `bottom`, `width` and `height`."""
        script = "[...document.querySelectorAll(arguments[0])].map(e => e.getBoundingClientRect().toJSON())"
        return self.evaluate(script, selector)

    def enter(self, selector, value):
        """Into a field for a date or a time, whose keys differ from one language to the next."""
        script = """(field => { field.value = arguments[1]; for (const kind of ["input", "change"])
            field.dispatchEvent(new Event(kind, {bubbles: true})); })(arguments[0])"""
        self.evaluate(script, self.find(selector), value)

    def mouse(self, kind, x, y, **more):
        self.command("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)

    def drag(self, start, end):
        self.mouse("mousePressed", *start, button="left", clickCount=1)
        self.mouse("mouseMoved", *end, button="left")
        self.mouse("mouseReleased", *end, button="left", clickCount=1)

    def touch(self, start, end=None):
        """A tap, or a swipe."""
        self.command("Input.dispatchTouchEvent", type="touchStart", touchPoints=[{"x": start[0], "y": start[1]}])
        for step in range(1, 11 if end else 0):
            x, y = (one + (other - one) * step / 10 for one, other in zip(start, end))
            self.command("Input.dispatchTouchEvent", type="touchMove", touchPoints=[{"x": x, "y": y}])
        self.command("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])

    def download(self, selector, folder):
        """The file that a click on that link saves."""
        folder.mkdir()
        self.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        self.click(self.find(selector))
        # Chromium reserves the name with an empty file first.
        return wait_for(lambda: [each for each in folder.glob("*.csv") if each.stat().st_size])[0]

    def print(self, width, height):
        """As a PDF, on paper of that size in inches."""
        return base64.b64decode(self.command("Page.printToPDF", paperWidth=width, paperHeight=height)["data"])

    def complaints(self):
        """Script errors, and whatever the content security policy has blocked."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
