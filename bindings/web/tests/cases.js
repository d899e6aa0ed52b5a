// Products that must come out the same in Node and in a browser. The oracle is schoolbook on BigInts.

export const P = 998244353;

export function randomWords(seed, length) {
  let state = seed * 2654435761 + 1;
  return Uint32Array.from({ length }, () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state;
  });
}

function schoolbook(a, b, modulus) {
  const [x, y] = [Array.from(a, BigInt), Array.from(b, BigInt)];
  const sums = Array(x.length && y.length ? x.length + y.length - 1 : 0).fill(0n);
  for (let i = 0; i < x.length; i++) for (let j = 0; j < y.length; j++) sums[i + j] += x[i] * y[j];
  return modulus ? sums.map((sum) => ((sum % BigInt(modulus)) + BigInt(modulus)) % BigInt(modulus)) : sums;
}

/** Whether a long product mod P agrees with its operands at two points. */
export function agrees(a, b, product) {
  const at = (values, x) => values.reduceRight((sum, value) => (sum * x + value) % P, 0);
  const holdsAt = (x) => (BigInt(at(a, x)) * BigInt(at(b, x))) % BigInt(P) === BigInt(at(product, x));
  return (
    product.length === a.length + b.length - 1 && product.every((value) => value < P) && [3, 1234567].every(holdsAt)
  );
}

function expectSame(what, actual, Type, expected) {
  if (!(actual instanceof Type)) throw new Error(`${what}: the result is not a ${Type.name}`);
  if (actual.join() !== expected.join()) throw new Error(`${what}: the result is wrong`);
}

function operands() {
  const typed = (Type, seed, length) => new Type(randomWords(seed, 2 * length).buffer, 8, length - 1);
  const types = [Int8Array, Uint16Array, Int32Array, Uint32Array, BigInt64Array, BigUint64Array];
  return [
    ...types.map((Type) => [typed(Type, 1, 300), typed(Type, 2, 150)]),
    [typed(Int32Array, 3, 100), typed(Uint32Array, 4, 100)],
    [typed(BigUint64Array, 5, 100), [-1, 2]],
    [
      [2 ** 31, -(2 ** 31), Number.MAX_SAFE_INTEGER, -0],
      [2n ** 63n - 1n, -(2n ** 63n)],
    ],
    [
      [2n ** 64n, 0n, -(3n ** 200n)],
      [5, -(2n ** 128n)],
    ],
    [[2n ** 64n], [0]],
    [[], [1, 2]],
    [[7], new Uint32Array(0)],
  ];
}

/** Throws at the first wrong result, and otherwise returns where the products with any work ran. */
export async function runCases({ multiply, multiplyMod, multiplyBigInt }, backend) {
  const places = new Set();
  const options = { backend, onReport: (report) => places.add(report.backend) };
  for (const [index, [a, b]] of operands().entries()) {
    expectSame(`exact ${index}`, await multiply(a, b, options), Array, schoolbook(a, b));
    for (const modulus of [1, 12289, P, 1000000007, 2 ** 32 - 1]) {
      expectSame(
        `${index} mod ${modulus}`,
        await multiplyMod(a, b, modulus, options),
        Uint32Array,
        schoolbook(a, b, modulus),
      );
    }
    for (const modulus of [17n, 2n ** 32n, 2n ** 64n - 59n, 2n ** 64n]) {
      const product = await multiplyMod(a, b, modulus, { ...options, typed: true });
      expectSame(`${index} mod ${modulus}`, product, BigUint64Array, schoolbook(a, b, modulus));
    }
    for (const modulus of [17n, 2n ** 61n - 1n, 2n ** 255n - 19n]) {
      expectSame(
        `${index} mod ${modulus}`,
        await multiplyMod(a, b, modulus, options),
        Array,
        schoolbook(a, b, modulus),
      );
    }
  }

  const edge = await multiply([-(2 ** 31), 1], [2 ** 32], { ...options, typed: true });
  expectSame("the least i64", edge, BigInt64Array, [-(2n ** 63n), 2n ** 32n]);
  for (const [x, y] of [
    [0n, -5n],
    [-1n, -1n],
    [2n ** 64n - 1n, -(2n ** 64n)],
    [3n ** 100000n, -(7n ** 30000n)],
  ]) {
    if ((await multiplyBigInt(x, y, options)) !== x * y) throw new Error("a BigInt product is wrong");
  }

  // All at once, so that their work on the device interleaves.
  const long = [
    [5000, 5000],
    [40000, 40000],
    [70000, 50],
    [33000, 32000],
  ].map((lengths) => lengths.map((length, side) => randomWords(length + side, length)));
  const products = await Promise.all(long.map(([a, b]) => multiplyMod(a, b, P, options)));
  if (!long.every(([a, b], index) => agrees(a, b, products[index]))) throw new Error("a long product is wrong");
  return [...places];
}
