using System.Text.RegularExpressions;

namespace PSTransfer.Curl;

/// <summary>Carries out the format of -w.</summary>
internal static partial class WriteOut
{
    public static void Write(string format, WriteOutVariables variables, CurlStreams streams)
    {
        var sink = streams.Output;
        foreach (Match token in Token().Matches(format))
        {
            var name = token.Groups["name"].Value;
            switch (token.Groups["kind"] is { Success: true } kind ? kind.Value : null, name)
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
                case (_, "stdout" or "stderr"):
                    sink = name == "stdout" ? streams.Output : streams.Error;
                    break;
                case (_, "onerror") when variables.IsSuccess:
                    return;
                case (_, not "onerror"):
                    var value = variables.Text(name);
                    CurlStreams.Write(value is null ? streams.Error : sink, value ?? $"curl: unknown --write-out variable: '{name}'\n");
                    break;
            }
        }
    }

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
