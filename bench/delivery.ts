/**
 * `crawlfeed index` delivers the log into real servers, beside posting ready-made batches of the same documents to them.
 * Usage: tsx bench/delivery.ts [solr|opensearch|elasticsearch]...   (DOCUMENTS=50000, ROUNDS=5)
 */
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { request } from 'undici';
import { index } from '../dist/src/index.js';
import { createDocument } from '../build/writers/document.js';
import { builtInWriters } from '../build/writers/registry.js';
import { startElasticsearch, startOpenSearch, startSolr } from '../test/servers/index.js';
import { tempFolder } from '../test/support/folders.js';
import { crawlfeed, measure, median } from './measure.js';
import { POSTGRESQL_DOCS } from './nginx.js';

const COUNT = Number(process.env.DOCUMENTS ?? 50_000);
const ROUNDS = Number(process.env.ROUNDS ?? 5);

const texts = readdirSync(POSTGRESQL_DOCS)
  .filter((name) => name.endsWith('.html'))
  .map((name) => readFileSync(join(POSTGRESQL_DOCS, name), 'utf8').replace(/(<[^>]*>|\s)+/g, ' '));
const documents = Array.from({ length: COUNT }, (_, n) => {
  const [url, content] = [`https://example.org/${n}.html`, texts[n % texts.length]];
  return { id: url, url, host: 'example.org', title: content.slice(0, 60), content, tstamp: new Date() };
});

async function post(url: string, body?: Buffer) {
  const reply = await request(url, { method: 'POST', body, headers: { 'content-type': 'application/json' } });
  const text = await reply.body.text();
  assert.ok(reply.statusCode === 200 && !text.includes('"errors":true'), text.slice(0, 300));
}

/** A server, seen as a source of empty destinations and the way to post to one. */
async function start(kind: string) {
  if (kind === 'solr') {
    const { createCore, call, stop } = await startSolr({ fast: true });
    return {
      stop,
      fresh: async () => (await createCore()).url,
      body: (payloads: string[]) => `{${payloads.join()}}`,
      paths: { send: 'update', commit: 'update?commit=true' },
      drop: (url: string) =>
        call(url.replace(/([^/]+)$/, 'admin/cores?action=UNLOAD&deleteIndex=true&core=$1')),
      count: async (url: string) => (await call(`${url}/select?q=*:*&rows=0`)).response.numFound,
    };
  }
  const server = await (kind === 'opensearch' ? startOpenSearch : startElasticsearch)({ fast: true });
  return {
    stop: server.stop,
    fresh: async () => server.index().url,
    body: (payloads: string[]) => payloads.join(''),
    paths: { send: '_bulk', commit: '_refresh' },
    drop: (url: string) => server.call(url, undefined, 'DELETE'),
    count: async (url: string) => (await server.call(`${url}/_count`)).count,
  };
}
type Server = Awaited<ReturnType<typeof start>>;

/** Creates the index, as a first run would, and encodes every document into batches of the writer's size. */
async function prepare(kind: string, url: string, server: Server) {
  const definition = builtInWriters.find(({ name }) => name === kind)!;
  const parameters = definition.parameters.parse(definition.fromTarget!(url));
  const [writer] = [definition.create(parameters, { id: kind, dir: '', notice: console.error })].flat();
  await writer.open!(AbortSignal.timeout(60_000));
  await writer.close!();
  const payloads = documents.map((fields) => {
    const document = createDocument(fields.id, fields);
    return String(writer.encodeBytes!({ action: 'write', address: writer.address!(document), document }));
  });
  const size = writer.pacing!.maxItems!;
  return Array.from({ length: Math.ceil(COUNT / size) }, (_, n) =>
    Buffer.from(server.body(payloads.slice(n * size, (n + 1) * size))),
  );
}

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function timed(work: () => Promise<unknown>) {
  const [start, cpu] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(cpu);
  return { seconds: (performance.now() - start) / 1000, cpu: (user + system) / 1e6 };
}

const dir = tempFolder();
await index({ dir, documents, to: [`dummy=${join(dir, 'dummy.txt')}`] });

for (const kind of process.argv.length > 2 ? process.argv.slice(2) : ['solr', 'opensearch']) {
  const server = await start(kind);
  const ways = {
    posted: (url: string, batches: Buffer[]) =>
      timed(async () => {
        for (const batch of batches) await post(`${url}/${server.paths.send}`, batch);
        await post(`${url}/${server.paths.commit}`);
      }),
    delivered: (url: string) => measure(crawlfeed('index', '--dir', dir, '--to', `${kind}=${url}`)),
  };
  const times = { posted: [], delivered: [] } as Record<string, { seconds: number; cpu: number }[]>;
  // Round 0 warms the JVM, and the order alternates so that what warming is left favours neither.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, way] of round % 2 ? Object.entries(ways) : Object.entries(ways).reverse()) {
      const url = await server.fresh();
      const batches = await prepare(kind, url, server);
      // Otherwise what the preparation left behind would be cleared up on the server's cores.
      collectGarbage();
      const time = await way(url, batches);
      assert.equal(await server.count(url), COUNT);
      // Its merges would go on during the next turn.
      await server.drop(url);
      console.error(`${kind}, round ${round}, ${name}: ${time.seconds.toFixed(1)} s`);
      if (round > 0) times[name].push(time);
    }
  }
  await server.stop();
  for (const [name, all] of Object.entries(times)) {
    const rate = COUNT / median(all.map(({ seconds }) => seconds));
    const cpu = median(all.map(({ cpu }) => cpu)).toFixed(2);
    const each = all.map(({ seconds }) => seconds.toFixed(1)).join(' ');
    console.log(`${kind}, ${name}: ${rate.toFixed(0)} documents/s (${each} s), ${cpu} s of our CPU`);
  }
  // The machine drifts less within a round than between rounds.
  const shares = times.posted.map(({ seconds }, n) =>
    Math.round((100 * seconds) / times.delivered[n].seconds),
  );
  console.log(`${kind}: delivery runs at ${median(shares)}% of the posted rate (${shares.join(' ')})`);
}
