// Starts the machine's Chromium, which can then reach nothing but loopback.

const { execFileSync } = require("node:child_process");
const { chromium } = require("playwright-core");

exports.withChromium = async (work) => {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath, args });
  try {
    await work(browser, Number(process.argv[2]));
  } finally {
    await browser.close();
  }
};
