// A link may lead into a folded part, and a print should hold everything.
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  for (let part = target; part; part = part.parentElement) {
    if (part.tagName === "DETAILS") part.open = true;
  }
  target?.scrollIntoView();
}
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link) reveal(link.hash);
  if (event.target.tagName === "IMG") {
    event.target.parentElement.classList.toggle("large");
    event.target.parentElement.scrollIntoView({ block: "nearest" });
  }
});
// A large study's figures come compressed.
addEventListener("DOMContentLoaded", async () => {
  for (const image of document.querySelectorAll("img[data-packed]")) {
    const bytes = Uint8Array.from(atob(image.dataset.packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    image.src = "data:image/svg+xml," + encodeURIComponent(await new Response(stream).text());
    delete image.dataset.packed;
  }
});
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("DOMContentLoaded", () => reveal(location.hash));
addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("details")) part.open = true;
});
