vcl 4.1;

backend origin {
    .host = "127.0.0.1";
    .port = "@origin_port";
}

sub vcl_backend_response {
    # The bodies arrive at once, so streaming would only add switches between two threads.
    set beresp.do_stream = false;
    # Hit-for-pass. The built-in hit-for-miss makes a new cache object for each such response.
    if (beresp.http.Cache-Control == "no-store") {
        return (pass(1h));
    }
}
