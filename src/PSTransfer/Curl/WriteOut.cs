using PSTransfer.CurlSyntax;
using static PSTransfer.CurlSyntax.WriteOutFormat;

namespace PSTransfer.Curl;

/// <summary>Carries out the format of -w.</summary>
internal static class WriteOut
{
    public static void Write(WriteOutVariables variables, CurlStreams streams)
    {
        var sink = streams.Output;
        foreach (var (kind, text) in Pieces(variables.Format))
        {
            switch (kind, text.ToLowerInvariant())
            {
                case (Kind.Text, _):
                    CurlStreams.Write(sink, text);
                    break;
                case (Kind.Header, _):
                    CurlStreams.Write(sink, variables.Header(text));
                    break;
                case (Kind.Time, _):
                    CurlStreams.Write(sink, TimeFormat.Format(text, DateTime.UtcNow));
                    break;
                case (Kind.Output, _):
                    sink = Open(text, streams) ?? sink;
                    break;
                case (_, ("stdout" or "stderr") and var stream):
                    sink = stream == "stdout" ? streams.Output : streams.Error;
                    break;
                case (_, "onerror") when !variables.HasFailed:
                    return;
                case (_, not "onerror" and var variable):
                    var value = variables.Text(variable);
                    CurlStreams.Write(value is null ? streams.Error : sink, value ?? $"curl: unknown --write-out variable: '{text}'\n");
                    break;
            }
        }
    }

    public static bool MeasuresConnecting(string format) => Pieces(format).Any(piece =>
        piece.Kind == Kind.Variable && piece.Text.ToLowerInvariant().Split('_') is ["time", _] or ["num", "connects"] or ["json"]);

    private static ByteSink? Open(string name, CurlStreams streams)
    {
        try
        {
            return name is ['>', '>', .. var existing] ? streams.Open(existing, append: true) : streams.Open(name);
        }
        catch (TransferException failure)
        {
            CurlStreams.Write(streams.Error, $"Warning: {failure.Message}\n");
            return null;
        }
    }
}
