using PSTransfer.Engine.Audit.Scanning.Probes;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>What a server was seen to accept, by the numbers on the wire, and whether it refused all the rest.</summary>
internal sealed record Found(int[] Codes, bool IsComplete)
{
    public static Found Nothing { get; } = new([], IsComplete: true);

    public static Found Unknown { get; } = new([], IsComplete: false);

    public static Found Union(IReadOnlyCollection<Found> parts) =>
        new([.. parts.SelectMany(part => part.Codes).Distinct()], parts.All(part => part.IsComplete));

    public Found InOrderOf(IEnumerable<int> order) => this with { Codes = [.. order.Intersect(Codes)] };

    /// <summary>Offers the candidates, takes the server's choice off the offer, and asks again until it wants none of the rest.</summary>
    public static async Task<Found> ByEliminationAsync(IEnumerable<int> candidates, Func<int[], Task<Reply>> ask, Func<Reply, int?> choiceIn)
    {
        List<int> rest = [.. candidates], found = [];
        while (rest.Count > 0)
        {
            var reply = await ask([.. rest]);
            if (!reply.IsAccepted || choiceIn(reply) is not { } choice || !rest.Remove(choice))
            {
                return new([.. found], !reply.IsCutShort);
            }

            found.Add(choice);
        }

        return new([.. found], IsComplete: true);
    }
}
