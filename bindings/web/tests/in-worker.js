import { multiplyMod } from "/package/polymul.js";
import { agrees, P, randomWords } from "./cases.js";

addEventListener("message", async ({ data: backend }) => {
  const [a, b, places] = [randomWords(1, 1000), randomWords(2, 1000), []];
  const product = multiplyMod(a, b, P, { backend, onReport: (report) => places.push(report.backend) });
  postMessage(await product.then((values) => agrees(a, b, values) && places, String));
});
