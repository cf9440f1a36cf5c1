using System.Management.Automation;
using System.Text;
using System.Text.Unicode;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Files;
using static PSTransfer.Hosting.PowerShellValues;

namespace PSTransfer.Curl;

/// <summary>Makes bytes of what was piped, and refuses what PowerShell may have altered when it cut bytes into lines of text.</summary>
/// <param name="findProgram">Names the program that the items came from, if they did.</param>
internal sealed class StandardInput(object?[] items, Func<string?> findProgram, Action<string> warn)
{
    private const string WayOn = "Put the data in a file and name that: --data-binary '@file', -F 'name=@file' or -T file.";

    private bool _isRead;

    /// <param name="keepsLineEnds">Whether the kind of line end, and a last one, are part of the data.</param>
    public byte[] Read(bool keepsLineEnds)
    {
        using var input = new MemoryStream();
        var rest = _isRead ? [] : items.AsSpan();
        _isRead = true;
        if (!rest.IsEmpty && Unwrap(rest[0]) is string && findProgram() is { } program)
        {
            CheckProgramOutput(program, keepsLineEnds);
        }

        while (!rest.IsEmpty)
        {
            var (path, count) = (FileOf(rest[0]), 1);
            while (path is not null && count < rest.Length && FileOf(rest[count]) == path)
            {
                count++;
            }

            if (path is null)
            {
                Write(input, rest[0], keepsLineEnds);
            }
            else
            {
                WriteFileLines(input, path, [.. rest[..count].ToArray().SelectMany(Lines)], keepsLineEnds);
            }

            rest = rest[count..];
        }

        return input.ToArray();
    }

    private static TransferException Refusal(string cause) => new(TransferErrorCode.ReadError, $"{cause}, so it was not sent. {WayOn}");

    /// <summary>Get-Content notes on its text which file that came from.</summary>
    private static string? FileOf(object? item) =>
        item is PSObject { BaseObject: string or object[] and [string, ..] } text && text.Properties["ReadCount"] is not null
            ? text.Properties["PSPath"]?.Value as string
            : null;

    private static IEnumerable<string> Lines(object? item) => Unwrap(item) is object[] lines ? lines.Select(line => $"{line}") : [$"{item}"];

    // The replacement character stands where decoding lost a byte.
    private static bool IsDamaged(string text, bool keepsLineEnds) => text.Contains('\uFFFD') || (keepsLineEnds && text.Contains('\0'));

    private static bool IsBinary(string line) => line.Any(each => each is '\uFFFD' or (< ' ' and not ('\t' or '\f' or '\e')));

    private static void Write(MemoryStream input, object? item, bool keepsLineEnds)
    {
        switch (Unwrap(item))
        {
            case byte one:
                input.WriteByte(one);
                break;
            case byte[] bytes:
                input.Write(bytes);
                break;
            case object[] list:
                Array.ForEach(list, each => Write(input, each, keepsLineEnds));
                break;
            case IEnumerable<byte> bytes:
                input.Write([.. bytes]);
                break;
            default:
                var text = LanguagePrimitives.ConvertTo<string>(item);
                input.Write(IsDamaged(text, keepsLineEnds)
                    ? throw Refusal("The input is not text, and PowerShell has damaged it by reading it as text")
                    : ArgumentBytes.Encode(text + "\n"));
                break;
        }
    }

    /// <summary>Lines that are the whole of their file stand for its bytes.</summary>
    private static void WriteFileLines(MemoryStream input, string path, string[] lines, bool keepsLineEnds)
    {
        var needsFile = keepsLineEnds || Array.Exists(lines, line => IsDamaged(line, keepsLineEnds));
        if (needsFile && ReadAgain(path) is { } bytes)
        {
            using var reader = new StreamReader(new MemoryStream(bytes));
            var text = reader.ReadToEnd();
            if ((lines is [var whole] && whole == text) || AreLinesOf(text, lines))
            {
                input.Write(bytes);
                return;
            }

            if (!Utf8.IsValid(bytes))
            {
                throw Refusal($"'{path}' is not UTF-8 text, and Get-Content has altered it");
            }
        }

        Write(input, lines, keepsLineEnds);
    }

    private static bool AreLinesOf(string text, string[] lines)
    {
        using var reader = new StringReader(text);
        return Array.TrueForAll(lines, line => line == reader.ReadLine()) && reader.Peek() < 0;
    }

    private static byte[]? ReadAgain(string path)
    {
        try
        {
            var isReadable = File.Exists(path) && !FileKinds.IsDevice(path) && new FileInfo(path).Length <= CurlContext.LargestData;
            return isReadable ? File.ReadAllBytes(path) : null;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            return null;
        }
    }

    private void CheckProgramOutput(string program, bool keepsLineEnds)
    {
        var lines = Array.ConvertAll(items, line => $"{line}");
        if (Console.OutputEncoding.CodePage != Encoding.UTF8.CodePage && !Array.TrueForAll(lines, line => Ascii.IsValid(line)))
        {
            throw Refusal($"PowerShell has read the output of {program} as {Console.OutputEncoding.WebName}, which alters its bytes");
        }

        if (keepsLineEnds && Array.Exists(lines, IsBinary))
        {
            throw Refusal($"The output of {program} is not text, and PowerShell has damaged it by cutting it into lines");
        }

        if (keepsLineEnds)
        {
            warn($"PowerShell has cut the output of {program} into lines, and each is sent with a line feed. For other line ends, name a file: '@file'.");
        }
    }
}
