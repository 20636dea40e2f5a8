// Eclipse Tahu's codec, a line at a time: a payload in base64 to JSON, or JSON to base64.
const readline = require("readline");
const sparkplug = require("sparkplug-payload").get("spBv1.0");

// A 64-bit number keeps its digits.
function toLine(payload) {
  return JSON.stringify(payload, (_key, value) => (value && value.toSigned ? `long:${value}:` : value))
    .replace(/"long:(-?\d+):"/g, "$1");
}

readline.createInterface({input: process.stdin}).on("line", (line) => {
  console.log(line.startsWith("{") ? Buffer.from(sparkplug.encodePayload(JSON.parse(line))).toString("base64")
    : toLine(sparkplug.decodePayload(Buffer.from(line, "base64"))));
});
