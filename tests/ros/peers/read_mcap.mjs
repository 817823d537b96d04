// read_mcap.mjs PEERS FILE: reads the file through its index and as a stream, with all checksums, and prints as JSON
// how many messages each way found on each topic.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const { McapIndexedReader, McapStreamReader } = createRequire(`${process.argv[2]}/`)("@mcap/core");
const bytes = new Uint8Array(readFileSync(process.argv[3]));
const readable = {
  size: async () => BigInt(bytes.length),
  read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
};
const indexed = await McapIndexedReader.Initialize({ readable });
const counts = { indexed: {}, streamed: {}, stated: {} };
const add = (way, channel, count = 1) => {
  const { topic } = indexed.channelsById.get(channel);
  counts[way][topic] = (counts[way][topic] ?? 0) + count;
};

for await (const message of indexed.readMessages({ validateCrcs: true })) add("indexed", message.channelId);
for (const [channel, count] of indexed.statistics.channelMessageCounts) add("stated", channel, Number(count));
const stream = new McapStreamReader({ validateCrcs: true });
stream.append(bytes);
for (let record; (record = stream.nextRecord()); ) {
  if (record.type === "Message") add("streamed", record.channelId);
}
if (!stream.done()) throw new Error("the file has no end");
console.log(JSON.stringify(counts));
