export interface Options {
  /** Larger images are refused before anything is allocated. The default is 2^26, and the most 2^30. */
  maxPixels?: number;
}

interface Facts {
  width: number;
  height: number;
  /** Grey, grey and alpha, RGB, or RGB and alpha. Alpha is not premultiplied. */
  channels: 1 | 2 | 3 | 4;
  /** As in EXIF, from 1 to 8. `data`, `width` and `height` are as stored, and not yet turned. */
  orientation: number;
  iccProfile: Uint8Array | null;
  exif: Uint8Array | null;
  /** False if the bytes were only a prefix, so that the picture is coarser. */
  complete: boolean;
  /** The size of the complete file. */
  fullBytes: number;
}

/** `data` has the samples in reading order, with the channels interleaved. */
export type Picture = Facts & ({ depth: 8; data: Uint8Array } | { depth: 16; data: Uint16Array });

/** Decodes a .perc file, or any prefix that holds its header, on the calling thread. */
export function decode(file: ArrayBufferView | ArrayBufferLike, options?: Options): Promise<Picture>;

/** Like `decode`, but gives an uncompressed PNG file, upright and with the colour profile. */
export function toPng(
  file: ArrayBufferView | ArrayBufferLike,
  options?: Options,
): Promise<Uint8Array<ArrayBuffer>>;

/** Why a file was not decoded. After "cut-header", more of the same file may decode. */
export class PercError extends Error {
  private constructor();
  code:
    | "not-perc"
    | "later-version"
    | "cut-header"
    | "damaged"
    | "too-many-pixels"
    | "no-memory"
    | "unsupported"
    | "network";
}

/** Importing this module in a window defines `<perc-image>`. Each property reflects its attribute. */
export interface PercImageElement extends HTMLElement {
  src: string;
  alt: string;
  loading: string;
  /** Infinity if there is no limit. */
  maxBytes: number;
  maxPixels: number;
}

declare global {
  interface HTMLElementTagNameMap {
    "perc-image": PercImageElement;
  }
}
