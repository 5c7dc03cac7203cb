"""Firefox and WebKit under Selenium. Every program is found on PATH, and none is downloaded."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.proxy import Proxy

#: No reports, no updates and no checks of the network.
QUIET_FIREFOX = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "datareporting.usage.uploadEnabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.proxy.allow_bypass": False,
    "network.proxy.failover_direct": False,
    "network.trr.mode": 5,  # no look-ups of names over HTTPS
    "services.settings.server": "data:,#remote-settings-dummy/v1",  # Firefox's word for none
    "toolkit.telemetry.enabled": False,
}


def program(*names):
    """The first of these on PATH. Given no path, Selenium would download a driver of its own."""
    for name in names:
        if shutil.which(name):
            return shutil.which(name)
    pytest.fail(f"There is no {names[0]} on PATH. Run: make test-browsers", pytrace=False)


def cut_off(options, server):
    """Send whatever is meant for another host to the tests' own server, which has none of it."""
    options.proxy = Proxy({"httpProxy": server, "sslProxy": server, "noProxy": ["127.0.0.1"]})
    return options


def environment(home):
    """A home of its own keeps the browser from the user's settings. WebKit saves files there."""
    inherited = {name: x for name, x in os.environ.items() if not name.startswith("XDG_")}
    return inherited | {"HOME": str(home)}


def firefox(server, home):
    options = cut_off(webdriver.FirefoxOptions(), server)
    options.binary_location = program("firefox-esr", "firefox")
    settings = {
        "browser.download.alwaysOpenPanel": False,
        "browser.download.dir": str(home),
        "browser.download.folderList": 2,  # the folder above
        "security.fileuri.strict_origin_policy": True,  # as readers have it; the driver relaxes it
    }
    for name, value in (QUIET_FIREFOX | settings).items():
        options.set_preference(name, value)
    variables = environment(home) | {
        "MOZ_CRASHREPORTER_DISABLE": "1",
        "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1",  # or services.settings.server is ignored
    }
    service = webdriver.FirefoxService(program("geckodriver"), env=variables)
    return webdriver.Firefox(options, service)


def webkit(server, home):
    options = cut_off(webdriver.WebKitGTKOptions(), server)
    # With no graphics card, compositing is emulated, and slow.
    variables = environment(home) | {"WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
    service = webdriver.WebKitGTKService(program("WebKitWebDriver"), env=variables)
    return webdriver.WebKitGTK(options, service)


LAUNCHERS = {"firefox": firefox, "webkit": webkit}
