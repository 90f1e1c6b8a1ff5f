/** Writes WARC 1.1 records, each as a gzip member of its own. */
import { hash, randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import { gzipSync } from 'node:zlib';
import type { Config } from '../config/config.js';
import type { Capture } from '../fetch/contract.js';
import { isSecretHeader } from '../fetch/message.js';
import type { EncodedRecord } from './contract.js';
import { digestLabel } from './digest.js';
import { storedMember } from './members.js';

const END = '\r\n\r\n';
/** Such a record, a 304 above all, would shrink by little, and cost as much as the rest of its visit. */
const NOT_WORTH_DEFLATING = 768;
const NO_BODY = new Uint8Array(0);
const ALREADY_PACKED = /^(image\/(png|jpeg|gif|webp)|application\/(x-)?g?zip)|openxmlformats|opendocument/;

// Most records are put together here, which spares an allocation the size of each page.
let scratch: Buffer | undefined;

function gzipRecord(
  type: string,
  time: number,
  fields: string[],
  head: string,
  body: Uint8Array,
  level = 1,
): Uint8Array {
  const start = [
    'WARC/1.1',
    `WARC-Type: ${type}`,
    `WARC-Record-ID: <urn:uuid:${randomUUID()}>`,
    `WARC-Date: ${new Date(time).toISOString()}`,
    ...fields,
    `Content-Length: ${Buffer.byteLength(head) + body.length}${END}${head}`,
  ].join('\r\n');
  const size = Buffer.byteLength(start) + body.length + END.length;
  scratch ??= Buffer.allocUnsafeSlow(1024 * 1024);
  const plain = size <= scratch.length ? scratch.subarray(0, size) : Buffer.allocUnsafe(size);
  plain.set(body, plain.write(start));
  plain.write(END, size - END.length);
  if (size <= NOT_WORTH_DEFLATING) return storedMember(plain);
  // The copy owns its memory, so it can be transferred between threads; zlib's result may be part of a pool.
  return new Uint8Array(gzipSync(plain, { level }));
}

function withoutUserInfo(url: string): string {
  return url.replace(/^((?:https?:)?\/\/)[^/?#]*@/i, '$1');
}

function oneLine(text: string): string {
  return text.replace(/[\r\n]/g, ' ');
}

/** The body is stored without chunk framing. Other headers stay as they came, since fields are made of them. */
function httpHead({ status, headers }: Capture): string {
  let lines = '';
  for (const [name, value] of Object.entries(headers)) {
    if (name === 'transfer-encoding' || isSecretHeader(name)) continue;
    lines += `${name}: ${oneLine(name === 'location' ? withoutUserInfo(value) : value)}\r\n`;
  }
  // warcio misreads a reply that has no header at all.
  return `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n${lines || 'connection: close\r\n'}\r\n`;
}

function replyFields(url: string): string[] {
  return [`WARC-Target-URI: ${url}`, 'Content-Type: application/http; msgtype=response'];
}

/** A capture as a gzipped WARC response record. */
export function encodeRecord(capture: Capture, config: Config): EncodedRecord {
  return encodeResponse(capture, config.settings['fetcher.store.content']);
}

/** A response record; one without its body is marked as truncated. */
export function encodeResponse(capture: Capture, withBody: boolean): EncodedRecord {
  const { time, status, headers, body } = capture;
  const url = oneLine(withoutUserInfo(capture.url));
  const omitted = capture.bodyOmitted || (body.length > 0 && !withBody);
  const digest = omitted ? '' : digestLabel(hash('sha1', body, 'buffer'));
  const fields = [
    ...replyFields(url),
    omitted ? 'WARC-Truncated: unspecified' : `WARC-Payload-Digest: ${digest}`,
  ];
  const packed =
    /gzip|br|deflate/.test(headers['content-encoding'] ?? '') ||
    ALREADY_PACKED.test(headers['content-type'] ?? '');
  const bytes = gzipRecord(
    'response',
    time,
    fields,
    httpHead(capture),
    omitted ? NO_BODY : body,
    packed ? 0 : 1,
  );
  return { url, time, status, digest, bytes };
}

/** A capture as a revisit record: its own headers, and a pointer to the record that has the same body. */
export function encodeRevisit(
  capture: Capture,
  original: { url: string; time: number; digest: string },
): EncodedRecord {
  const { url, time, status } = capture;
  const fields = [
    ...replyFields(url),
    'WARC-Profile: http://netpreserve.org/warc/1.1/revisit/identical-payload-digest',
    `WARC-Refers-To-Target-URI: ${original.url}`,
    `WARC-Refers-To-Date: ${new Date(original.time).toISOString()}`,
    `WARC-Payload-Digest: ${original.digest}`,
  ];
  const bytes = gzipRecord('revisit', time, fields, httpHead(capture), NO_BODY);
  return { url, time, status, digest: original.digest, bytes };
}

/** The record that opens a file. */
export function encodeWarcinfo(fileName: string): Uint8Array {
  const fields = [`WARC-Filename: ${fileName}`, 'Content-Type: application/warc-fields'];
  const about = 'software: crawlfeed\r\nformat: WARC File Format 1.1\r\n';
  return gzipRecord('warcinfo', Date.now(), fields, about, NO_BODY);
}
