using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Fuzz.Targets;

internal sealed class TrustFiles : Target
{
    public override IEnumerable<byte[]> Seeds()
    {
        var (hex, base64) = (new string('A', 64), new string('A', 43));
        return Texts($$"""
            { "version": 1, "entries": [
              { "kind": "pin", "host": "ilo1", "port": 443, "fingerprint": "{{hex}}", "publicKey": "sha256//{{base64}}=", "added": "2026-01-31" },
              { "kind": "hostKey", "host": "[::1]", "port": 22, "fingerprint": "SHA256:{{base64}}", "added": "2026-01-31T10:00:00Z" } ] }
            """,
            $$"""{ "version": 1, "entries": { "kind": "anchor", "host": "*.a.test", "fingerprint": "{{hex}}", "certificate": "MAA=" } }""");
    }

    protected override void Read(byte[] input)
    {
        var entries = TrustJson.Read(input, "input");
        TrustJson.Read(TrustJson.Edit(input, "input", new bool[entries.Length], entries), "output");
    }
}
