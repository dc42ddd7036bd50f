"""Chromium under the test's control. It resolves no name, so it can reach nothing but 127.0.0.1."""

import json
import os
import shutil
import time

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from support import PATIENCE, eventually


class Browser:
    def __init__(self, home, proxy_flag="--no-proxy-server"):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.ignore_local_proxy_environment_variables()
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        for flag in ("--headless", "--disable-gpu", "--disable-quic", "--disable-dev-shm-usage",
                     "--disable-background-networking", "--disable-component-update", "--disable-sync",
                     "--hide-scrollbars", "--remote-debugging-pipe",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     f"--user-data-dir={home}/profile", proxy_flag, *["--no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument(flag)
        service = Service(shutil.which("chromedriver"), env={"PATH": os.environ["PATH"], "HOME": str(home)})
        self.driver = webdriver.Chrome(service=service, options=options)
        self.driver.set_script_timeout(PATIENCE)

    def close(self):
        self.driver.quit()

    def reset(self, width=1280, height=900, theme="light"):
        """An empty page on this screen, with empty logs."""
        self.open("about:blank")
        self.resize(width, height)
        self.set_theme(theme)
        self.complaints()
        self.requests()

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def set_theme(self, theme):
        features = [{"name": "prefers-color-scheme", "value": theme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def open(self, url):
        self.driver.get(url)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, selector):
        self.find(selector).click()

    def type(self, selector, text):
        self.find(selector).clear()
        self.find(selector).send_keys(text)

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def texts(self, selector):
        """Of the elements that can be seen."""
        return self.run("return [...document.querySelectorAll(arguments[0])]"
                        ".filter((each) => each.checkVisibility()).map((each) => each.innerText)", selector)

    def text(self, selector):
        return "\n".join(self.texts(selector))

    def rows(self, selector):
        return self.run("return [...document.querySelector(arguments[0]).rows]"
                        ".map((row) => [...row.cells].map((cell) => cell.innerText.trim()))", selector)

    def await_text(self, selector, wanted):
        deadline = time.monotonic() + PATIENCE
        while wanted not in (seen := self.text(selector)):
            assert time.monotonic() < deadline, f"{selector} shows {seen!r}, without {wanted!r}"
            time.sleep(0.02)

    def await_script(self, condition):
        eventually(lambda: self.run(f"return {condition}"))

    def complaints(self):
        """The console's errors and warnings since the last call. They include breaches of a CSP."""
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] in ("SEVERE", "WARNING")]

    def requests(self):
        """The URLs asked for since the last call."""
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        return [event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"]
