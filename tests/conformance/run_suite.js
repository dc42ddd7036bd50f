// Runs http-cache-tests through a forward proxy, all on loopback, and prints each test's result as JSON.
// Usage: node run_suite.js NODE_MODULES PROXY_PORT

import { once } from "node:events";
import http from "node:http";
import net from "node:net";

const [modules, proxyPort] = process.argv.slice(2);
const load = (path) => import(`${modules}/http-cache-tests/${path}.mjs`);
console.log = console.error; // the suite prints its warnings

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

// The suite's own start-up script would listen on every interface.
async function startOrigin() {
  const handlers = {};
  for (const name of ["config", "state", "test"]) handlers[name] = (await load(`server/handle-${name}`)).default;
  return listen(http.createServer((request, response) => {
    const [, name, ...segments] = request.url.split("?")[0].split("/");
    handlers[name](segments, request, response);
  }));
}

// The suite addresses a reverse proxy. This puts the origin into the one request line of each connection.
function startRelay(origin) {
  return listen(net.createServer((client) => client.once("data", (start) => {
    const proxy = net.connect(Number(proxyPort), "127.0.0.1");
    proxy.write(start.toString("latin1").replace(" /", ` ${origin}/`), "latin1");
    client.on("error", () => proxy.destroy()).pipe(proxy).on("error", () => client.destroy()).pipe(client);
  })));
}

const relay = await startRelay(await startOrigin());
const fetch = (await import(`${modules}/node-fetch/lib/index.js`)).default;
const agent = new http.Agent({ keepAlive: false });
const groups = (await load("tests/index")).default;
const runner = await load("client/runner");
await runner.runTests(groups, (url, options) => fetch(url, { ...options, agent }), false, relay, 200);

const results = runner.getResults();
const report = groups.flatMap((group) => group.tests).filter((test) => test.id in results).map((test) => ({
  id: test.id,
  kind: test.kind ?? "required",
  needs: test.depends_on ?? [],
  failure: results[test.id] === true ? null : results[test.id].join(": "),
}));
process.stdout.write(JSON.stringify(report), () => process.exit());
