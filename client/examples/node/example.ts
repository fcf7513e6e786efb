// Designs a filter, streams through it, drops the connection and carries on from the saved state.
//
//   npm ci && npm run build && npm start -- 127.0.0.1:50051
import { credentials, loadPackageDefinition } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import type { ProtoGrpcType as DesignApi } from "./generated/design.js";
import type { ProtoGrpcType as FilterApi } from "./generated/filter.js";
import type { DesignResponse__Output } from "./generated/leadlag/v1/DesignResponse.js";
import type { FilterResponse__Output } from "./generated/leadlag/v1/FilterResponse.js";

const definition = loadSync(["leadlag/v1/design.proto", "leadlag/v1/filter.proto"], {
  includeDirs: ["../../../proto"],
  defaults: true,
});
const api = (loadPackageDefinition(definition) as unknown as DesignApi & FilterApi).leadlag.v1;
const address = process.argv[2];
const filter = { system: { classic: { order: 4, lowpassHz: 5 } }, rateHz: 100 };

function design(): Promise<DesignResponse__Output> {
  const client = new api.DesignService(address, credentials.createInsecure());
  return new Promise((resolve, reject) => {
    client.Design(filter, (error, response) => {
      client.close();
      if (response) resolve(response);
      else reject(error);
    });
  });
}

// Filters on a connection of its own, and returns the outputs and the state after them.
async function stream(samples: number[], state?: Buffer): Promise<[number[], Buffer | undefined]> {
  const client = new api.FilterService(address, credentials.createInsecure());
  const call = client.Filter();
  call.write({ open: { config: { filter }, returnState: true } });
  for (let at = 0; at < samples.length; at += 25) {
    const block = { samples: samples.slice(at, at + 25), state: at === 0 ? state : undefined };
    call.write({ batch: { blocks: [block] } });
  }
  call.end();

  const outputs: number[] = [];
  let saved = state;
  for await (const response of call as AsyncIterable<FilterResponse__Output>) {
    if (response.refusal) throw new Error(response.refusal.message);
    for (const answer of response.batch?.blocks ?? []) {
      outputs.push(...answer.samples);
      saved = answer.state;
    }
  }
  client.close();
  return [outputs, saved];
}

const { b, a } = await design();
console.log("b:", ...b);
console.log("a:", ...a);

const sawtooth = Array.from({ length: 200 }, (_, i) => i % 10);
const [first, state] = await stream(sawtooth.slice(0, 100));
const [second] = await stream(sawtooth.slice(100), state);
console.log("y:", ...first, ...second);
