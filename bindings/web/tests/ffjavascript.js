// What snarkjs gets from ffjavascript. Its residues are in Montgomery's form, which a linear map keeps.

import { buildBls12381, buildBn128 } from "ffjavascript";
import { randomWords } from "./cases.js";

/** For each curve: the options, and the input and the result of each call. */
export async function peersResults(log) {
  const all = [];
  for (const build of [buildBn128, buildBls12381]) {
    const { Fr } = await build(true);
    const values = new Uint8Array(
      randomWords(log, 8 << log).map((word, at) => (at % 8 === 7 ? word >>> 3 : word)).buffer,
    );
    const shift = Fr.w[log + 1];
    const coefficients = await Fr.ifft(values);
    all.push({
      options: { modulus: Fr.p, root: Fr.toObject(Fr.w[log]) },
      shift: Fr.toObject(shift),
      values,
      ntt: await Fr.fft(values),
      intt: coefficients,
      toCoset: await Fr.fft(await Fr.batchApplyKey(coefficients, Fr.e(1), shift)),
    });
  }
  return all;
}
