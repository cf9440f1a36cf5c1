using System.Globalization;

namespace PSTransfer.Engine.Protocols.Tftp;

/// <summary>What the server agreed to, of the options in RFC 2348 and RFC 2349.</summary>
internal sealed record TftpTerms(int BlockSize = TftpTerms.DefaultBlockSize, long? Size = null)
{
    public const int DefaultBlockSize = 512, SmallestBlock = 8, LargestBlock = 65464;

    public static TftpTerms Of(TftpPacket answer, int askedBlockSize)
    {
        var terms = new TftpTerms();
        foreach (var pair in answer.Opcode == TftpOpcode.Options ? answer.Strings.Chunk(2) : [])
        {
            var number = long.TryParse(pair[^1], NumberStyles.None, CultureInfo.InvariantCulture, out var parsed) ? parsed : 0;
            terms = pair[0].ToLowerInvariant() switch
            {
                "blksize" when number >= SmallestBlock && number <= askedBlockSize => terms with { BlockSize = (int)number },
                "blksize" =>
                    throw TftpPacket.Illegal($"The server chose a block size that is not from {SmallestBlock} to the {askedBlockSize} asked for."),

                // Some servers echo the request's zero.
                "tsize" when number > 0 => terms with { Size = number },
                _ => terms,
            };
        }

        return terms;
    }
}
