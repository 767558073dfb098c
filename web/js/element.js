// <perc-image>. It shows an <img>, so that the browser manages colour, scales and prints as for any picture.
import { DEFAULT_MAX_PIXELS, PercError } from "./decoder.js";
import { Loader } from "./loader.js";

const LAZY_MARGIN = "600px";
const STYLE = `
  :host([hidden]) { display: none; }
  .waiting { opacity: 0; }
  img { display: block; width: 100%; height: 100%; max-height: inherit; }
  img { object-fit: inherit; object-position: inherit; border-radius: inherit; }`;

// It holds the alt text for a screen reader, but shows no sign of a broken picture.
const placeholder = () => Object.assign(new Image(), { className: "waiting" });

async function loadedImage(png) {
  const image = new Image();
  image.src = URL.createObjectURL(png);
  const loaded = await new Promise((resolve) => {
    image.onload = image.onerror = ({ type }) => resolve(type === "load");
  });
  if (!loaded) {
    URL.revokeObjectURL(image.src);
    throw new PercError(
      "unsupported",
      "The browser would not show the picture: it is too large, or img-src forbids blob:.",
    );
  }
  await image.decode().catch(() => {}); // Avoids a flicker. A huge picture fails here, yet is shown.
  return image;
}

function reflect(elementClass, property, attribute, read) {
  Object.defineProperty(elementClass.prototype, property, {
    get() {
      return read(this, attribute);
    },
    set(value) {
      if (value === null || value === undefined || value === Infinity) this.removeAttribute(attribute);
      else this.setAttribute(attribute, value);
    },
  });
}

const textOf = (element, attribute) => element.getAttribute(attribute) ?? "";

function countOf(element, attribute, otherwise) {
  const count = Math.floor(Number(textOf(element, attribute).trim() || NaN));
  return count >= 0 && count <= Number.MAX_SAFE_INTEGER ? count : otherwise;
}

const PROPERTIES = {
  src: ["src", textOf],
  alt: ["alt", textOf],
  loading: ["loading", textOf],
  maxBytes: ["max-bytes", (element, attribute) => Math.max(countOf(element, attribute, Infinity), 1)],
  maxPixels: ["max-pixels", (element, attribute) => countOf(element, attribute, DEFAULT_MAX_PIXELS)],
};

function sizeRule(element) {
  const [width, height] = ["width", "height"].map((side) => countOf(element, side, 0));
  return [
    width && `width: ${width}px;`,
    height && !width && `height: ${height}px;`,
    height && width && `aspect-ratio: ${width} / ${height};`,
  ]
    .filter(Boolean)
    .join(" ");
}

// A function, since HTMLElement exists only in a window.
export function defineElement() {
  class PercImage extends HTMLElement {
    static observedAttributes = [
      "width",
      "height",
      ...Object.values(PROPERTIES).map(([attribute]) => attribute),
    ];

    #sheet = new CSSStyleSheet();
    #image = placeholder();
    #loader = null;
    #source = null; // What the loader was made for.
    #watcher = new IntersectionObserver((entries) => this.#approached(entries), { rootMargin: LAZY_MARGIN });
    #near = false;

    constructor() {
      super();
      this.attachShadow({ mode: "open" }).append(this.#image);
      this.shadowRoot.adoptedStyleSheets = [this.#sheet];
    }

    connectedCallback() {
      // A property that was set before the element was defined hides the accessor.
      for (const property of Object.keys(PROPERTIES).filter((name) => Object.hasOwn(this, name))) {
        const value = this[property];
        delete this[property];
        this[property] = value;
      }
      this.attributeChangedCallback();
    }

    disconnectedCallback() {
      this.attributeChangedCallback();
    }

    attributeChangedCallback() {
      this.#sheet.replaceSync(`:host { display: inline-block; max-width: 100%; ${sizeRule(this)} } ${STYLE}`);
      this.#image.alt = this.alt;
      queueMicrotask(() => this.#update()); // Changes made together start one download, and a move none.
    }

    #approached(entries) {
      this.#near ||= entries.some((entry) => entry.isIntersecting);
      this.#update();
    }

    #update() {
      const waits = this.loading === "lazy" && !this.#near && !this.#loader;
      if (waits && this.isConnected) this.#watcher.observe(this);
      else this.#watcher.disconnect();
      const source = this.isConnected && this.src && !waits ? `${this.maxPixels} ${this.src}` : null;
      if (source !== this.#source) {
        this.#source = source;
        this.#loader?.stop();
        this.#loader = source && this.#startLoader();
        if (!source) this.#replaceImage(placeholder());
      }
      this.#loader?.setLimit(this.maxBytes);
    }

    #startLoader() {
      let shown = false;
      const announce = (type, progress) =>
        this.dispatchEvent(new ProgressEvent(type, { lengthComputable: true, ...progress }));
      const loader = new Loader(this.src, this.maxPixels, {
        show: async (png, progress) => {
          const image = await loadedImage(png);
          if (loader !== this.#loader) return URL.revokeObjectURL(image.src);
          this.#replaceImage(image);
          shown = true;
          announce("progress", progress);
        },
        finish: (progress) => announce("load", progress),
        fail: (error) => {
          const keepsWhatCame = shown && error.code === "network";
          if (!keepsWhatCame) this.#replaceImage(new Image());
          const event = new ErrorEvent("error", { error, message: error.message, cancelable: true });
          if (this.dispatchEvent(event)) console.warn(`<perc-image src="${this.src}">: ${error.message}`);
        },
      });
      return loader;
    }

    #replaceImage(image) {
      URL.revokeObjectURL(this.#image.src);
      image.alt = this.alt;
      this.#image.replaceWith(image);
      this.#image = image;
    }
  }

  for (const [property, [attribute, read]] of Object.entries(PROPERTIES))
    reflect(PercImage, property, attribute, read);
  customElements.define("perc-image", PercImage);
}
