"""How long the service waits for a client, and for itself when it stops."""

# For a request's headers, and for a pause in its body or in reading its answer.
SENDING_SECONDS = 10
SLOWEST_BYTES_A_SECOND = 8 * 1024
# For running requests after SIGTERM. The rest of 10 seconds is for ending the processes.
STOP_SECONDS = 7
