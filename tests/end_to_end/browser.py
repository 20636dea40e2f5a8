"""Headless Chromium on the gateway's page."""
import base64
import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from basics import free_port, wait_for


class Browser:
    def __init__(self, port):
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
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver"), free_port()), options=options)
        self.home = f"http://127.0.0.1:{port}/"
        self.resize(1280, 900)

    def stop(self, _number=None):
        self.driver.quit()

    def resize(self, width, height):
        self.driver.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride",
            {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False},
        )

    def open(self, view=""):
        self.driver.get(f"{self.home}#/{view}")

    def find(self, selector):
        return wait_for(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector))[0]

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def text(self, selector):
        # In one step, since the page replaces what changes.
        return self.evaluate(
            "[...document.querySelectorAll(arguments[0])].map(e => e.innerText).join('|')", selector
        )

    def see(self, selector, text):
        wait_for(lambda: text in self.text(selector), interval=0.1)

    def print(self, width, height):
        """As a PDF, on paper of that size in inches."""
        paper = {"paperWidth": width, "paperHeight": height}
        return base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", paper)["data"])

    def complaints(self):
        """Script errors, and whatever the content security policy has blocked."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
