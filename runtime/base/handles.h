/* Ending a thing that holds libuv handles, whose memory must last until the loop has closed them. For the loop's
 * thread. */
#pragma once

/* Closes the handles, a list that ends with NULL, and frees `owner` after the last. No callback of theirs comes again.
 */
void handles_close(void *owner, void *const *handles);
