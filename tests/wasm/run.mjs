// Runs the module that this crate builds: node run.mjs MODULE.wasm
import { readFile } from "node:fs/promises";

function print(start, length) {
    const bytes = new Uint8Array(instance.exports.memory.buffer, start, length);
    console.log(new TextDecoder().decode(bytes));
}

const module = await readFile(process.argv[2]);
const { instance } = await WebAssembly.instantiate(module, { host: { print } });
instance.exports.check();
