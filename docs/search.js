// The search takes a leading dash to mean "without", and matches every word as a prefix, so that "a"
// would match most of the manual. So dashes and short words are dropped before it sees a query.
const send = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (message, ...rest) {
  if (typeof message?.data === "string") {
    const words = message.data.split(/\s+/).map((word) => word.replace(/^-+/, "")).filter(Boolean);
    const longer = words.filter((word) => word.length > 2 && word.toLowerCase() !== "the");
    message = { ...message, data: (longer.length ? longer : words).join(" ") };
  }
  return send.call(this, message, ...rest);
};
