/** For servers that choose the format by what the client accepts. It needs no CORS preflight. */
export const ACCEPT = 'image/avif,*/*;q=0.8';
