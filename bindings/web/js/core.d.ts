// The module that the build generates from src/lib.rs.

import type { Report } from "./polymul.js";

export interface Outcome<Values> {
  values: Values;
  report: Report;
}

/** What the module's promises reject with. */
export interface Failure {
  kind: "overflow" | "range" | "lost" | "other";
  message: string;
}

export class Context {
  static open(backend: string, profile: boolean): Promise<Context>;
  hasDevice(): boolean;
  exact(kind: string, a: Uint8Array, b: Uint8Array, bits: 64 | 128): Promise<Outcome<ArrayBuffer>>;
  modular32(a: Uint8Array, b: Uint8Array, modulus: number): Promise<Outcome<ArrayBuffer>>;
  modular64(a: Uint8Array, b: Uint8Array, modulus: bigint | undefined): Promise<Outcome<ArrayBuffer>>;
  transform(
    call: "ntt" | "intt" | "toCoset",
    values: Uint8Array,
    modulus: Uint8Array,
    root: Uint8Array | undefined,
    shift: Uint8Array,
  ): Promise<Outcome<ArrayBuffer>>;
  big(a: string[], b: string[], modulus: string | undefined): Promise<Outcome<string[]>>;
}

export function onPanic(listener: (message: string) => void): void;

export default function init(source?: { module_or_path: Uint8Array }): Promise<unknown>;
