// An empty Node process that answers each message with itself.
process.on('message', (message) => process.send(message));
process.send('ready');
