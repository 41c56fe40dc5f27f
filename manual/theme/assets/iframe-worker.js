// A page that is opened from a folder may not start a Worker, and the theme's search runs in one.
// This runs the same script in a hidden frame. The theme fetches a stand-in from the web unless
// it is given a file of this name.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = document.body.appendChild(document.createElement("iframe"));
      frame.hidden = true;
      this.loaded = new Promise((resolve) => {
        const start = () => {
          const inside = frame.contentWindow;
          inside.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
          const script = inside.document.createElement("script");
          script.src = url;
          script.onload = () => resolve(inside);
          inside.document.head.appendChild(script);
        };
        frame.addEventListener("load", start, { once: true });
        frame.srcdoc = "<!doctype html>";
      });
    }

    postMessage(data) {
      this.loaded.then((inside) => inside.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
