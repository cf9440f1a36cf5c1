using System.Text.RegularExpressions;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Curl;

/// <summary>Carries out the format of -w.</summary>
internal static partial class WriteOut
{
    public static void Write(CurlTransfer transfer, TransferResult result, TransferException? failure, CurlStreams streams)
    {
        var (variables, sink) = (new WriteOutVariables(transfer, result, failure), streams.Output);
        foreach (Match token in Token().Matches(transfer.Operation.WriteOut ?? ""))
        {
            var name = token.Groups["name"].Value;
            switch (token.Groups["kind"] is { Success: true } kind ? kind.Value : null, name.ToLowerInvariant())
            {
                case (null, _):
                    CurlStreams.Write(sink, token.Value switch { "%%" => "%", @"\n" => "\n", @"\r" => "\r", @"\t" => "\t", var text => text });
                    break;
                case ("header", _):
                    CurlStreams.Write(sink, variables.Header(name));
                    break;
                case ("output", _):
                    sink = Open(name, streams) ?? sink;
                    break;
                case (_, ("stdout" or "stderr") and var stream):
                    sink = stream == "stdout" ? streams.Output : streams.Error;
                    break;
                case (_, "onerror") when failure is null:
                    return;
                case (_, not "onerror" and var variable):
                    var value = variables.Text(variable);
                    CurlStreams.Write(value is null ? streams.Error : sink, value ?? $"curl: unknown --write-out variable: '{name}'\n");
                    break;
            }
        }
    }

    public static bool MeasuresConnecting(string format) =>
        Token().Matches(format)
            .Any(token => token.Groups["name"].Value.ToLowerInvariant().Split('_') is ["time", _] or ["num", "connects"] or ["json"]);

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

    [GeneratedRegex(@"%(?<kind>header|output|)\{(?<name>[^}]*)\}|%%|\\.|[^%\\]+|.", RegexOptions.Singleline)]
    private static partial Regex Token();
}
